#include "dgcalculus/series/smoothing.hpp"

#include <algorithm>
#include <cmath>

#include "series/models.hpp"
#include "series/noise.hpp"

namespace dgcalculus::series {
namespace {

/// A step is typical of this many on either side, and a pause is so many times as long as that.
constexpr Index typical_reach = 8;
constexpr double pause_length = 8;

/// A jump is this many standard deviations high, and so many times as high as the bends beside it.
constexpr double jump_height = 15;
constexpr double jump_contrast = 4;

/// No row weighs more than this many times the typical one.
constexpr double most_weight = 1e8;

/// The noise's variance is within these factors of what the differences show. Signal can be left in them, and
/// they miss some of a noise that lasts several rows.
constexpr double least_noise = 0.03;
constexpr double most_noise = 3;

/// A candidate's weight falls by e for each such step of its score. The step grows with this power of the
/// freedom, as the scatter of the scores does.
constexpr double temperature = 1.3;
constexpr double temperature_power = 0.8;

/// The median of the steps nearby, which is taken once for each few rows.
std::vector<double> typical_steps(const std::vector<double>& x) {
  const Index n = std::ssize(x);
  std::vector<double> out(n);
  std::vector<double> near;
  for (Index first = 0; first < n; first += typical_reach) {
    const Index last = std::min(n, first + typical_reach);
    near.clear();
    for (Index i = std::max<Index>(first - typical_reach / 2, 1); i < std::min(n, last + typical_reach / 2);
         ++i)
      near.push_back(x[i] - x[i - 1]);
    std::fill(out.begin() + first, out.begin() + last, quantile(near, 0.5));
  }
  return out;
}

/// Whether the values jump between a row and the one before, far beyond their noise and the rises nearby.
bool jumps_at(const Rows& rows, Index i) {
  const auto slope = [&](Index k) { return (rows.y[k] - rows.y[k - 1]) / (rows.x[k] - rows.x[k - 1]); };
  const double step = rows.x[i] - rows.x[i - 1];
  const double usual = (slope(i - 1) + slope(i + 1)) / 2;
  const double height = std::abs(slope(i) - usual) * step;
  if (height * height * std::min(rows.weight[i - 1], rows.weight[i]) < jump_height * jump_height)
    return false;
  const auto bend = [&](Index k) {
    return std::abs(slope(k + 1) - slope(k)) * (rows.x[k + 1] - rows.x[k - 1]) / 2;
  };
  double beside = std::abs(slope(i + 1) - usual) * step;
  for (Index k = 1; k < shortest_piece / 2; ++k) beside = std::max({beside, bend(i - k - 1), bend(i + k)});
  return height > jump_contrast * beside;
}

std::vector<Index> find_pieces(const Rows& rows) {
  std::vector<Index> starts{0};
  for (Index i = shortest_piece; i <= rows.size() - shortest_piece; ++i) {
    const bool pauses = rows.x[i] - rows.x[i - 1] > pause_length * std::max(rows.step[i - 1], rows.step[i]);
    if (i - starts.back() >= shortest_piece && (pauses || jumps_at(rows, i))) starts.push_back(i);
  }
  starts.push_back(rows.size());
  return starts;
}

/// The mean by their scores. Its risk includes how far they disagree.
void average(const std::vector<Candidate>& candidates, Smoothed& out) {
  const std::size_t n = out.noise.size();
  out.slope = out.risk = std::vector<double>(n);
  const double scale = temperature * std::pow(candidates.front().solution.freedom / 2, temperature_power);
  double total = 0;
  double noise = 0;
  for (const Candidate& candidate : candidates) {
    const double weight = std::exp((candidates.front().score - candidate.score) / scale);
    if (weight < 1e-16) break;
    const double part = weight / (total += weight);
    noise = std::lerp(noise, candidate.noise, part);
    for (std::size_t i = 0; i < n; ++i) {
      const double gap = candidate.solution.slope[i] - out.slope[i];
      out.slope[i] += part * gap;
      out.risk[i] +=
          part * (candidate.noise * candidate.solution.variance[i] + (1 - part) * gap * gap - out.risk[i]);
    }
  }
  for (double& variance : out.noise) variance *= noise;
}

}  // namespace

Smoothed smooth(Column x, Column y, double noise) {
  const Index n = std::ssize(x);
  const bool is_known = noise > 0;
  if (n < (is_known ? Index{2} * lowest_order : fewest_rows)) return {};
  Noise found = is_known ? Noise{.variance = std::vector(n, noise)} : find_noise(x, y);
  std::vector<double> levels = found.variance;
  std::erase(levels, 0);
  if (levels.empty()) return {};

  // The units are the mean step and the typical noise.
  const double typical = quantile(std::move(levels), 0.5);
  const double rise = std::sqrt(typical);
  const double run = (x.back() - x.front()) / static_cast<double>(n - 1);
  Problem problem;
  Rows& rows = problem.rows;
  rows.x = rows.y = rows.weight = std::vector<double>(n);
  for (Index i = 0; i < n; ++i) {
    rows.x[i] = (x[i] - x.front()) / run;
    rows.y[i] = (y[i] - y.front()) / rise;
    rows.weight[i] = found.variance[i] > 0 ? std::min(typical / found.variance[i], most_weight) : 1;
  }
  rows.step = typical_steps(rows.x);
  problem.starts = find_pieces(rows);
  problem.least_noise = is_known || found.is_rounding ? 1 : std::max(found.least / typical, least_noise);
  problem.most_noise = is_known ? 1 : most_noise;

  const std::vector<Candidate> candidates = compete(problem);
  if (candidates.empty()) return {};
  Smoothed out{.slope = {}, .risk = {}, .width = std::vector<double>(n), .noise = std::move(found.variance)};
  average(candidates, out);
  for (std::size_t k = 1; k + 1 < problem.starts.size(); ++k) {
    const Index i = problem.starts[k];
    if (out.noise[i] > 0 && out.noise[i - 1] > 0)
      out.noise[i] = out.noise[i - 1] += std::pow(y[i] - y[i - 1], 2);
  }
  const Solution& best = candidates.front().solution;
  for (Index i = 0; i < n; ++i) {
    out.slope[i] *= rise / run;
    out.risk[i] *= typical / (run * run);
    // A slope over the width w has the variance step / (weight w^3), up to a factor near 1.
    out.width[i] = run * std::cbrt(rows.step[i] / (rows.weight[i] * best.variance[i]));
  }
  return out;
}

}  // namespace dgcalculus::series
