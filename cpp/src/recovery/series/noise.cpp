// Differences of a high order remove a smooth signal, and leave the noise.

#include "recovery/series/noise.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "dgcalculus/runtime/threads.hpp"
#include "recovery/parameters.hpp"

namespace dgcalculus::recovery::series {
namespace {

/// The rows of a stretch share the variance of the window around it.
constexpr Index stretch_rows = tuning::noise_window / 3;

/// A difference counts as one of the values' own if it is this many times their rounding error.
constexpr double distinct = 1 / tolerance::identity;

/// The squares of the divided differences of some order, scaled so that noise of variance 1 gives 1.
template <int Order>
std::vector<double> squared_differences(Column x, Column y) {
  std::vector<double> out(x.size() - Order);
  runtime::parallel_ranges(std::ssize(out), 4096, 50, [&](Index first, Index last) {
    for (Index i = first; i < last; ++i) {
      std::array<double, Order + 1> t{};
      const double scale = 1 / (x[i + Order] - x[i]);
      for (int j = 0; j <= Order; ++j) t[j] = (x[i + j] - x[i]) * scale;
      double sum = 0;
      double norm = 0;
      for (int j = 0; j <= Order; ++j) {
        double product = 1;
#pragma GCC unroll 9
        for (int k = 0; k <= Order; ++k) product *= k == j ? 1 : t[j] - t[k];
        const double weight = 1 / product;
        sum += weight * (y[i + j] - y[i]);
        norm += weight * weight;
      }
      out[i] = std::isfinite(norm) ? sum * sum / norm : 0;
    }
  });
  return out;
}

Column window_of(Column squares, Index stretch) {
  const Index count = std::min(tuning::noise_window, std::ssize(squares));
  const Index first = stretch * stretch_rows + (stretch_rows - count) / 2;
  return squares.subspan(std::clamp<Index>(first, 0, std::ssize(squares) - count), count);
}

/// The mean of some squares, less those that a kink or a spike has made.
double variance_in(Column window) {
  const double most = tuning::outlying_square * median({window.begin(), window.end()});
  double sum = 0;
  double kept = 0;
  for (const double square : window) {
    sum += square <= most ? square : 0;
    kept += square <= most ? 1 : 0;
  }
  return sum / kept;
}

/// The variance in each stretch, where the differences level off at this order and are above `least`.
/// Elsewhere zero.
template <int Order>
std::vector<double> plateau_levels(Column x, Column y, double least) {
  const std::vector<double> low = squared_differences<Order - 2>(x, y);
  const std::vector<double> high = squared_differences<Order>(x, y);
  std::vector<double> levels((std::ssize(x) + stretch_rows - 1) / stretch_rows);
  runtime::parallel_ranges(std::ssize(levels), 64, 2000, [&](Index first, Index last) {
    for (Index k = first; k < last; ++k) {
      const double level = variance_in(window_of(high, k));
      if (level > least && level > tuning::noise_plateau * variance_in(window_of(low, k))) levels[k] = level;
    }
  });
  return levels;
}

/// One a stretch.
std::vector<double> local_variances(Column x, Column y, double least) {
  const bool is_short = std::ssize(x) < 2 * limit::fewest_rows;
  std::vector<double> levels = is_short ? plateau_levels<5>(x, y, least) : plateau_levels<6>(x, y, least);
  if (!is_short && std::ranges::count(levels, 0) > 0) {  // A faint noise shows only at a higher order.
    const std::vector<double> faint = plateau_levels<8>(x, y, least);
    std::ranges::transform(levels, faint, levels.begin(),
                           [](double own, double other) { return own > 0 ? own : other; });
  }
  // A few kinks can reach most of those differences, and still leave most rows on their neighbours' chord.
  const std::vector<double> second_differences = squared_differences<2>(x, y);
  for (Index k = 0; k < std::ssize(levels); ++k) {
    const Column window = window_of(second_differences, k);
    if (2 * std::ranges::count_if(window,
                                  [&](double second_difference) { return second_difference <= least; }) >
        std::ssize(window))
      levels[k] = 0;
  }
  return levels;
}

/// The windows' variances scatter by chance. If their logarithms scatter little, they all get their median.
void pool_levels(std::vector<double>& levels) {
  std::vector<double> logs;
  for (const double level : levels) {
    if (level > 0) logs.push_back(std::log(level));
  }
  if (logs.empty()) return;
  const double middle = median(logs);
  double squares = 0;
  for (const double log : logs) squares += (log - middle) * (log - middle);
  if (squares > tuning::even_noise * tuning::even_noise * static_cast<double>(logs.size())) return;
  for (double& level : levels) {
    if (level > 0) level = std::exp(middle);
  }
}

/// The step to which the values are rounded, or zero. Their third differences then flicker by a few steps.
double find_quantum(Column x, Column y, double rounding) {
  std::vector<double> third(y.size() - 3);
  double quantum = std::numeric_limits<double>::infinity();
  for (std::size_t i = 0; i < third.size(); ++i) {
    third[i] = std::abs(y[i + 3] - y[i] - 3 * (y[i + 2] - y[i + 1]));
    if (third[i] > distinct * rounding) quantum = std::min(quantum, third[i]);
  }
  const auto [low, high] = std::ranges::minmax(y);
  Index run = 0;
  Index flickers = 0;
  Index blips = 0;
  for (const double difference : third) {
    const double steps = difference / quantum;
    const double whole = std::round(steps);
    // Rounding alone changes a third difference by less than (1 + 3 + 3 + 1) / 2 steps, and a signal may add
    // as much.
    const bool is_small = whole < 8;
    if (is_small && std::abs(steps - whole) > tolerance::identity) return 0;
    run = is_small && whole > 0 ? run + 1 : 0;
    flickers += run > 2 ? 1 : 0;  // A kink gives a run of two, and a jump one of three.
    blips += run > 3 ? 1 : 0;
  }
  if (flickers <= tuning::min_rounding_steps ||
      (blips <= tuning::min_rounding_steps && high - low < tuning::min_rounding_steps * quantum))
    return 0;
  // Whole numbers on uneven steps may still be exact.
  const auto is_off = [&](double square) { return square > rounding * rounding; };
  return std::ranges::count_if(squared_differences<4>(x, y), is_off) > flickers ? quantum : 0;
}

}  // namespace

Noise find_noise(Column x, Column y) {
  Noise noise{.variance = std::vector<double>(x.size())};
  if (std::ssize(x) < limit::fewest_rows) return noise;
  const auto [low, high] = std::ranges::minmax(y);
  const double rounding = tolerance::rounding * std::max(-low, high);
  std::vector<double> levels = local_variances(x, y, rounding * rounding);
  pool_levels(levels);
  noise.least = std::pow(find_quantum(x, y, rounding), 2) / 12;
  for (std::size_t i = 0; i < x.size(); ++i)
    noise.variance[i] = std::max(levels[i / stretch_rows], noise.least);
  return noise;
}

std::vector<double> typical_steps(Column x) {
  const Index n = std::ssize(x);
  std::vector<double> out(n);
  std::vector<double> near;
  for (Index first = 0; first < n; first += limit::fewest_rows) {  // It is taken once for each few rows.
    const Index last = std::min(n, first + limit::fewest_rows);
    near.clear();
    for (Index i = std::max<Index>(first - limit::fewest_rows / 2, 1);
         i < std::min(n, last + limit::fewest_rows / 2); ++i)
      near.push_back(x[i] - x[i - 1]);
    std::fill(out.begin() + first, out.begin() + last, median(near));
  }
  return out;
}

}  // namespace dgcalculus::recovery::series
