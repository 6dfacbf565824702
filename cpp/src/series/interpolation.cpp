// Newton's form gains a term with each further row. On exact and smooth values they fall until rounding ends
// it, and the smallest ones tell the error.

#include "dgcalculus/series/interpolation.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

namespace dgcalculus::series {

namespace {

/// The slope of the four rows from `first` on, if they lie on a line to within rounding.
std::optional<double> straight_slope(Column x, Column y, Index first) {
  if (first < 0 || first + 3 >= std::ssize(x)) return std::nullopt;
  const double slope = (y[first + 3] - y[first]) / (x[first + 3] - x[first]);
  const double rounding =
      1e-15 * (std::abs(y[first]) + std::abs(y[first + 3]) + std::abs(slope * x[first + 3]));
  for (const Index i : {first + 1, first + 2}) {
    if (std::abs(y[i] - y[first] - slope * (x[i] - x[first])) > rounding) return std::nullopt;
  }
  return slope;
}

}  // namespace

std::optional<double> straight_slope_at(Column x, Column y, Index row) {
  double sum = 0;
  int count = 0;
  for (Index first = row - 3; first <= row; ++first) {
    if (const std::optional<double> slope = straight_slope(x, y, first)) {
      sum += *slope;
      ++count;
    }
  }
  return count > 0 ? std::optional(sum / count) : std::nullopt;
}

Interpolated interpolate(Column x, Column y, Index row) {
  constexpr int most_rows = 13;
  constexpr int fewest_terms = 4;
  constexpr double hopeless = 30;  // A risk this many times the least will not come down again.
  const Index n = std::ssize(x);
  const double unit = x[std::min(row + 1, n - 1)] - x[std::max<Index>(row - 1, 0)];
  Interpolated best{.slope = 0, .risk = std::numeric_limits<double>::infinity()};
  std::array<double, most_rows> places{};
  std::array<double, most_rows> differences{};  // of the last k + 1 rows taken
  Index low = row;
  Index high = row;
  int count = 1;
  double slope = 0;
  double product = 1 / unit;
  const auto add = [&](Index i) {
    places[count] = (x[i] - x[row]) / unit;
    double difference = y[i] - y[row];
    for (int k = 0; k < count; ++k) {
      const double lower = std::exchange(differences[k], difference);
      difference = (difference - lower) / (places[count] - places[count - 1 - k]);
    }
    differences[count] = difference;
    slope += difference * product;
    product *= -places[count++];
  };
  // Rows come in pairs, one from each side if there is one, so that neither direction is preferred.
  for (double before = 0, last_change = 0; count + 2 <= std::min<Index>(most_rows, n); before = slope) {
    for (int k = 0; k < 2; ++k) add(high == n - 1 || (k == 0 && low > 0) ? --low : ++high);
    const double change = (slope - before) * (slope - before);
    // One change can vanish by chance, so the one before it counts too.
    const double risk = change + 1e-3 * std::exchange(last_change, change);
    if (count <= fewest_terms) continue;
    if (risk < best.risk) best = {.slope = slope, .risk = risk};
    if (!(risk < hopeless * best.risk)) break;
  }
  return best;
}

}  // namespace dgcalculus::series
