#include "recovery/series/branches.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "recovery/parameters.hpp"
#include "recovery/series/noise.hpp"

namespace dgcalculus::recovery::series {
namespace {

/// The first and the last row of an extreme, between which the variable stands still.
struct Turn {
  Index first;
  Index last;
};

std::vector<double> differences(Column x) {
  std::vector<double> out(x.size());
  std::adjacent_difference(x.begin(), x.end(), out.begin());
  out.erase(out.begin());
  return out;
}

double median_size(std::vector<double> numbers) {
  for (double& number : numbers) number = std::abs(number);
  return median(std::move(numbers));
}

/// With the two ends.
std::vector<Turn> local_extremes(Column x) {
  std::vector<Turn> extremes{{.first = 0, .last = 0}};
  Index moved = -1;  // the last step that was not zero
  for (Index i = 0; i + 1 < std::ssize(x); ++i) {
    if (x[i + 1] == x[i]) continue;
    if (moved >= 0 && (x[i + 1] > x[i]) != (x[moved + 1] > x[moved]))
      extremes.push_back({.first = moved + 1, .last = i});
    moved = i;
  }
  extremes.push_back({.first = std::ssize(x) - 1, .last = std::ssize(x) - 1});
  return extremes;
}

/// The extremes from which the variable goes back by more than `least`.
std::vector<Turn> find_turns(Column x, double least) {
  std::vector<Turn> turns;
  Turn low{};
  Turn high{};
  int direction = 0;
  for (const Turn& extreme : local_extremes(x)) {
    const double value = x[extreme.first];
    if (value < x[low.first]) low = extreme;
    if (value > x[high.first]) high = extreme;
    if (direction <= 0 && value > x[low.first] + least) {
      if (direction < 0) turns.push_back(low);
      direction = 1;
      high = extreme;
    } else if (direction >= 0 && value < x[high.first] - least) {
      if (direction > 0) turns.push_back(high);
      direction = -1;
      low = extreme;
    }
  }
  return turns;
}

/// The rows of a turn are shared out. A single one goes to the second branch only if it clearly continues
/// that one's line.
Index start_after(Column x, const Matrix& y, const Turn& turn) {
  const Index row = turn.first;
  if (turn.last > row) return (row + turn.last + 1) / 2;
  const auto distance_from_line = [&](Index near, Index far) {
    if (far < 0 || far >= y.rows() || x[near] == x[far]) return std::numeric_limits<double>::infinity();
    const auto misses =
        (y.row(row) - y.row(near) - (y.row(near) - y.row(far)) * ((x[row] - x[near]) / (x[near] - x[far])))
            .array()
            .abs()
            .eval();
    return misses.isNaN().select(0, misses).sum();
  };
  return 2 * distance_from_line(row + 1, row + 2) < distance_from_line(row - 1, row - 2) ? row : row + 1;
}

/// For each column, how far the values of these rows lie from their neighbours' chords in all, once they are
/// sorted.
Eigen::ArrayXd roughness(Column x, const Matrix& y, Index first, Index last) {
  std::vector<Index> order(last - first);
  std::iota(order.begin(), order.end(), first);
  std::ranges::sort(order, {}, [&](Index i) { return std::pair(x[i], i); });
  Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(y.cols());
  for (std::size_t k = 1; k + 1 < order.size(); ++k) {
    const Index before = order[k - 1];
    const Index after = order[k + 1];
    const double share = x[after] > x[before] ? (x[order[k]] - x[before]) / (x[after] - x[before]) : 1.0 / 2;
    for (Index c = 0; c < y.cols(); ++c) {
      const double miss = std::abs(y(order[k], c) - y(before, c) - share * (y(after, c) - y(before, c)));
      if (!std::isnan(miss)) sums[c] += miss;
    }
  }
  return sums;
}

/// Whether some column is clearly rougher when it is sorted than in the other order.
bool exceeds_roughness(const Eigen::ArrayXd& sorted, const Eigen::ArrayXd& other, const Matrix& y) {
  const Eigen::ArrayXd sizes = y.array().isNaN().select(0, y.array().abs()).colwise().maxCoeff().transpose();
  return (sorted > tuning::sorted_roughness * other + tolerance::rounding * sizes).any();
}

bool is_rougher_when_sorted(Column x, const Matrix& y, const std::vector<Index>& starts) {
  Eigen::ArrayXd apart = Eigen::ArrayXd::Zero(y.cols());
  for (std::size_t k = 1; k < starts.size(); ++k) apart += roughness(x, y, starts[k - 1], starts[k]);
  apart /= static_cast<double>(y.rows() - 2 * (std::ssize(starts) - 1));
  const Eigen::ArrayXd together = roughness(x, y, 0, y.rows()) / static_cast<double>(y.rows() - 2);
  return exceeds_roughness(together, apart, y);
}

/// A single row has no derivative, so it joins a neighbour.
std::vector<Index> without_single_rows(const std::vector<Index>& starts) {
  std::vector<Index> kept{0};
  for (const Index start : starts) {
    if (start - kept.back() > 1 && starts.back() - start > 1) kept.push_back(start);
  }
  kept.push_back(starts.back());
  return kept;
}

}  // namespace

bool is_noisy_variable(Column x, const Matrix& y) {
  const Index n = std::ssize(x);
  if (n < 2 * limit::fewest_rows || std::ranges::is_sorted(x) || std::ranges::is_sorted(x, std::greater{}))
    return false;
  const auto [low, high] = std::ranges::minmax(x);
  if (tuning::turn_jitters * median_size(differences(differences(x))) > high - low) return false;  // shuffled
  std::vector<double> rows(n);
  std::iota(rows.begin(), rows.end(), 0);
  return exceeds_roughness(roughness(x, y, 0, n) / n, roughness(rows, y, 0, n) / n, y);
}

std::vector<Index> find_branches(Column x, const Matrix& y) {
  const Index n = std::ssize(x);
  if (std::ranges::is_sorted(x) || std::ranges::is_sorted(x, std::greater{})) return {0, n};
  const auto [low, high] = std::ranges::minmax(x);
  const double jitter = median_size(differences(differences(x)));
  const std::vector<Turn> turns =
      find_turns(x, std::min(tuning::turn_jitters * jitter, tuning::turn_range * (high - low)));
  std::vector<Index> starts{0};
  for (const Turn& turn : turns) starts.push_back(start_after(x, y, turn));
  starts.push_back(n);
  bool jumps_back = false;  // That is a branch of one step, whose ends belong to its neighbours.
  for (std::size_t k = 1; k < turns.size(); ++k) {
    if (turns[k].first - turns[k - 1].last != 1) continue;
    starts[k] = starts[k + 1] = turns[k].first;
    jumps_back = true;
  }
  std::ranges::sort(starts);
  starts.erase(std::ranges::unique(starts).begin(), starts.end());
  const Index count = std::ssize(starts) - 1;
  Index shortest = n;
  for (Index k = 0; k < count; ++k) shortest = std::min(shortest, starts[k + 1] - starts[k]);
  if (count == 1 || n < 3 * count) return {0, n};  // A chord needs three rows.
  if (shortest < 2)
    return n >= 2 * tuning::long_branch * count && !jumps_back ? without_single_rows(starts)
                                                               : std::vector<Index>{0, n};
  if ((shortest >= tuning::long_branch && !jumps_back) || is_rougher_when_sorted(x, y, starts)) return starts;
  return {0, n};
}

}  // namespace dgcalculus::recovery::series
