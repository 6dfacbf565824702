// Newton's form gains a term with each further row. On exact and smooth values they fall until rounding ends
// it, and the smallest ones tell the error.

#include "recovery/series/interpolation.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "recovery/parameters.hpp"

namespace dgcalculus::recovery::series {

namespace {

/// The derivative of the four rows from `first` on, if they lie on a line to within rounding.
std::optional<double> straight_derivative(Column x, Column y, Index first) {
  if (first < 0 || first + 3 >= std::ssize(x)) return std::nullopt;
  const double derivative = (y[first + 3] - y[first]) / (x[first + 3] - x[first]);
  const double rounding = 4 * std::numeric_limits<double>::epsilon() *
                          (std::abs(y[first]) + std::abs(y[first + 3]) + std::abs(derivative * x[first + 3]));
  for (const Index i : {first + 1, first + 2}) {
    if (std::abs(y[i] - y[first] - derivative * (x[i] - x[first])) > rounding) return std::nullopt;
  }
  return derivative;
}

}  // namespace

std::optional<double> straight_derivative_at(Column x, Column y, Index row) {
  double sum = 0;
  int count = 0;
  for (Index first = row - 3; first <= row; ++first) {
    if (const std::optional<double> derivative = straight_derivative(x, y, first)) {
      sum += *derivative;
      ++count;
    }
  }
  return count > 0 ? std::optional(sum / count) : std::nullopt;
}

Interpolation interpolate(Column x, Column y, Index row) {
  constexpr int most_rows = limit::interpolation_rows;
  const Index n = std::ssize(x);
  const double unit = x[std::min(row + 1, n - 1)] - x[std::max<Index>(row - 1, 0)];
  Interpolation best{.derivative = 0, .mse = std::numeric_limits<double>::infinity()};
  std::array<double, most_rows> places{};
  std::array<double, most_rows> differences{};  // of the last k + 1 rows taken
  Index low = row;
  Index high = row;
  int count = 1;
  double derivative = 0;
  double product = 1 / unit;
  const auto add = [&](Index i) {
    places[count] = (x[i] - x[row]) / unit;
    double difference = y[i] - y[row];
    for (int k = 0; k < count; ++k) {
      const double lower = std::exchange(differences[k], difference);
      difference = (difference - lower) / (places[count] - places[count - 1 - k]);
    }
    differences[count] = difference;
    derivative += difference * product;
    product *= -places[count++];
  };
  double first_term = 0;
  // Rows come in pairs, one from each side if there is one, so that neither direction is preferred.
  for (double before = 0; count + 2 <= std::min<Index>(most_rows, n); before = derivative) {
    for (int k = 0; k < 2; ++k) add(high == n - 1 || (k == 0 && low > 0) ? --low : ++high);
    // The first pair has no earlier derivative to compare with.
    const double mse = (derivative - before) * (derivative - before);
    if (count == 5) first_term = mse;
    if (count > 3 && mse < best.mse) {
      // The mean ratio of a term to the one before. Each takes two rows, and these are their squares.
      const double decay = count > 5 ? std::pow(mse / first_term, 1.0 / (count - 5)) : tuning::slowest_decay;
      const double rest = 1 - std::min(decay, tuning::slowest_decay);
      best = {.derivative = derivative, .mse = mse, .tail = 1 / (rest * rest * rest)};
    }
    if (best.mse <= tolerance::squared_rounding * tolerance::tie * derivative * derivative) break;
  }
  return best;
}

}  // namespace dgcalculus::recovery::series
