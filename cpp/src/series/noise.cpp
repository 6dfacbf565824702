// Differences of a high order remove a smooth signal, and leave the noise.

#include "series/noise.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <limits>

#include "dgcalculus/runtime/threads.hpp"

namespace dgcalculus::series {
namespace {

/// The rows of a stretch get the level of the window around it.
constexpr Index stretch_rows = 32;
constexpr Index window_rows = 96;

/// Of exact values, two more orders of differences leave less than this part of the variance.
constexpr double stalled_part = 0.03;

/// An error below this part of the largest value is the arithmetic's own.
constexpr double precision = 1e-14;

/// The windows' variances scatter by chance. They are taken as one if their logs have a smaller standard
/// deviation than the first of these, except for a log that is off by more than the second.
constexpr double even_spread = 0.6;
constexpr double stray_log = 1.8;

/// A spike stands out by this many standard deviations, and by so many times as its neighbours do. At a kink
/// or a jump the second is 1.5.
constexpr double spike_height = 3.5;
constexpr double spike_contrast = 2.2;

/// Values are rounded to steps if so many steps follow another of their size and sign.
constexpr int fewest_steps = 4;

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
  const Index count = std::min(window_rows, std::ssize(squares));
  const Index first = stretch * stretch_rows + (stretch_rows - count) / 2;
  return squares.subspan(std::clamp<Index>(first, 0, std::ssize(squares) - count), count);
}

/// The mean of some squares, less those that a kink or a spike has made.
double variance_in(Column window) {
  const double most = 25 * quantile({window.begin(), window.end()}, 0.5);
  double sum = 0;
  double kept = 0;
  for (const double square : window) {
    sum += square <= most ? square : 0;
    kept += square <= most ? 1 : 0;
  }
  return sum / kept;
}

/// Gives a level to the stretches that have none, if their differences stall at this order. Returns whether
/// some still have none, though their differences are above `least`.
template <int Order>
bool add_levels(Column x, Column y, double least, std::vector<double>& levels) {
  const std::vector<double> low = squared_differences<Order - 2>(x, y);
  const std::vector<double> high = squared_differences<Order>(x, y);
  std::atomic<bool> is_open = false;
  runtime::parallel_ranges(std::ssize(levels), 64, 2000, [&](Index first, Index last) {
    for (Index k = first; k < last; ++k) {
      const double level = levels[k] > 0 ? 0 : variance_in(window_of(high, k));
      if (level > least && level > stalled_part * variance_in(window_of(low, k))) levels[k] = level;
      if (level > least && levels[k] == 0) is_open = true;
    }
  });
  return is_open;
}

/// One a stretch.
std::vector<double> local_variances(Column x, Column y, double least) {
  const Index n = std::ssize(x);
  std::vector<double> levels((n + stretch_rows - 1) / stretch_rows);
  if (n < 2 * fewest_rows) {
    add_levels<5>(x, y, least, levels);
  } else if (add_levels<6>(x, y, least, levels)) {
    add_levels<8>(x, y, least, levels);
  }
  // A few kinks can reach most of those differences, and still leave most rows on their neighbours' chord.
  const std::vector<double> bends = squared_differences<2>(x, y);
  for (Index k = 0; k < std::ssize(levels); ++k) {
    const Column window = window_of(bends, k);
    if (2 * std::ranges::count_if(window, [&](double bend) { return bend <= least; }) > std::ssize(window))
      levels[k] = 0;
  }
  return levels;
}

void level_out(std::vector<double>& levels) {
  std::vector<double> logs;
  for (const double level : levels) {
    if (level > 0) logs.push_back(std::log(level));
  }
  if (logs.empty()) return;
  const double middle = quantile(logs, 0.5);
  double squares = 0;
  for (const double log : logs) squares += std::min((log - middle) * (log - middle), stray_log * stray_log);
  if (squares > even_spread * even_spread * static_cast<double>(logs.size())) return;
  for (double& level : levels) {
    if (level > 0 && std::abs(std::log(level) - middle) < stray_log) level = std::exp(middle);
  }
}

/// The step to which the values are rounded, or zero. Their third differences then flicker by a few steps.
double find_quantum(Column x, Column y, double tolerance) {
  std::vector<double> third(y.size() - 3);
  double quantum = std::numeric_limits<double>::infinity();
  for (std::size_t i = 0; i < third.size(); ++i) {
    third[i] = std::abs(y[i + 3] - y[i] - 3 * (y[i + 2] - y[i + 1]));
    if (third[i] > 100 * tolerance) quantum = std::min(quantum, third[i]);
  }
  const auto [low, high] = std::ranges::minmax(y);
  Index run = 0;
  Index flickers = 0;
  Index blips = 0;
  for (const double difference : third) {
    const double steps = difference / quantum;
    if (steps < 20 && std::abs(steps - std::round(steps)) > 0.01) return 0;
    run = steps > 0.5 && steps < 6.5 ? run + 1 : 0;
    flickers += run > 2 ? 1 : 0;  // A kink gives a run of two, and a jump one of three.
    blips += run > 3 ? 1 : 0;
  }
  if (flickers <= fewest_steps || (blips <= fewest_steps && high - low < fewest_steps * quantum)) return 0;
  // Whole numbers on uneven steps may still be exact.
  const auto is_off = [&](double square) { return square > tolerance * tolerance; };
  return std::ranges::count_if(squared_differences<4>(x, y), is_off) > flickers ? quantum : 0;
}

/// Rounding a slow signal gives stairs: rises that are all the same, but for a step now and then. Its errors
/// are alike along a stair, so that all its rows together are worth one. Returns how many it has raised.
Index add_rounding(Column y, double tolerance, std::vector<double>& variance) {
  const Index n = std::ssize(y);
  const auto bend = [&](Index i) { return y[i + 1] - 2 * y[i] + y[i - 1]; };
  std::vector<Index> steps;
  for (Index i = 1; i < n - 2; ++i) {
    if (std::abs(bend(i)) > 100 * tolerance && std::abs(bend(i) + bend(i + 1)) <= tolerance)
      steps.push_back(i);
  }
  int repeats = 0;
  for (std::size_t k = 1; k < steps.size(); ++k)
    repeats += std::abs(bend(steps[k]) / bend(steps[k - 1]) - 1) < 0.3 ? 1 : 0;
  if (repeats < fewest_steps) return 0;
  Index raised = 0;
  for (std::size_t k = 0; k <= steps.size(); ++k) {
    const Index first = k == 0 ? 0 : steps[k - 1] + 1;
    const Index last = k == steps.size() ? n : steps[k] + 1;
    const std::size_t near = std::clamp<std::size_t>(k, 2, steps.size() - 2);
    double size = std::abs(bend(steps[near]));
    for (std::size_t other = near - 2; other <= near + 1; ++other)
      size = std::min(size, std::abs(bend(steps[other])));
    Index straight = 0;
    Index longest = 0;
    for (Index i = first + 1; i < last - 1; ++i) {
      straight = std::abs(bend(i)) <= tolerance ? straight + 1 : 0;
      longest = std::max(longest, straight);
    }
    const double level = size * size / 12 * static_cast<double>(longest + 1);
    for (Index i = first; i < last; ++i) {
      raised += level > variance[i] ? 1 : 0;
      variance[i] = std::max(variance[i], level);
    }
  }
  return raised;
}

/// One wild value among noisy ones is itself its error.
void add_spikes(Column x, Column y, std::vector<double>& variance) {
  const auto miss = [&](Index a, Index i, Index b) {
    return std::abs(y[i] - y[a] - (y[b] - y[a]) * (x[i] - x[a]) / (x[b] - x[a]));
  };
  for (Index i = 2; i < std::ssize(x) - 2; ++i) {
    const double height = miss(i - 1, i, i + 1);
    if (variance[i] > 0 && height * height > 1.5 * spike_height * spike_height * variance[i] &&
        height > spike_contrast * (miss(i - 2, i - 1, i + 1) + miss(i - 1, i + 1, i + 2)) / 2)
      variance[i] = height * height;
  }
}

}  // namespace

double quantile(std::vector<double> numbers, double part) {
  const auto place = numbers.begin() + static_cast<Index>(part * static_cast<double>(numbers.size()));
  std::ranges::nth_element(numbers, place);
  return *place;
}

Noise find_noise(Column x, Column y) {
  Noise noise{.variance = std::vector<double>(x.size())};
  if (std::ssize(x) < fewest_rows) return noise;
  const auto [low, high] = std::ranges::minmax(y);
  const double tolerance = precision * std::max(-low, high);
  std::vector<double> levels = local_variances(x, y, tolerance * tolerance);
  level_out(levels);
  noise.least = std::pow(find_quantum(x, y, tolerance), 2) / 12;
  for (std::size_t i = 0; i < x.size(); ++i)
    noise.variance[i] = std::max(levels[i / stretch_rows], noise.least);
  noise.is_rounding = 2 * add_rounding(y, tolerance, noise.variance) > std::ssize(x);
  add_spikes(x, y, noise.variance);
  return noise;
}

}  // namespace dgcalculus::series
