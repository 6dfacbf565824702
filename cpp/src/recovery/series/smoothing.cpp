#include "recovery/series/smoothing.hpp"

#include <algorithm>
#include <cmath>

#include "recovery/series/models.hpp"

namespace dgcalculus::recovery::series {
namespace {

/// Whether the values jump between a row and the one before, far beyond their noise and the second
/// differences nearby.
bool jumps_at(const WeightedSeries& rows, Index i) {
  const auto derivative = [&](Index k) { return (rows.y[k] - rows.y[k - 1]) / (rows.x[k] - rows.x[k - 1]); };
  const double step = rows.x[i] - rows.x[i - 1];
  const double usual = (derivative(i - 1) + derivative(i + 1)) / 2;
  const double height = std::abs(derivative(i) - usual) * step;
  if (height * height * std::min(rows.weight[i - 1], rows.weight[i]) <
      tuning::jump_height * tuning::jump_height)
    return false;
  const auto second_difference = [&](Index k) {
    return std::abs(derivative(k + 1) - derivative(k)) * (rows.x[k + 1] - rows.x[k - 1]) / 2;
  };
  double beside = std::abs(derivative(i + 1) - usual) * step;
  for (Index k = 1; k < tuning::shortest_piece / 2; ++k)
    beside = std::max({beside, second_difference(i - k - 1), second_difference(i + k)});
  return height > tuning::jump_contrast * beside;
}

std::vector<Index> find_pieces(const WeightedSeries& rows) {
  std::vector<Index> starts{0};
  for (Index i = tuning::shortest_piece; i <= rows.size() - tuning::shortest_piece; ++i) {
    const bool pauses =
        rows.x[i] - rows.x[i - 1] > tuning::pause_length * std::max(rows.step[i - 1], rows.step[i]);
    if (i - starts.back() >= tuning::shortest_piece && (pauses || jumps_at(rows, i))) starts.push_back(i);
  }
  starts.push_back(rows.size());
  return starts;
}

/// The mean with the weights exp(-score / scale). The scale grows with the degrees of freedom, as the scatter
/// of the scores does. The MSE includes the variance between the candidates.
void average(const std::vector<Candidate>& candidates, SmoothedDerivative& out) {
  const std::size_t n = out.noise.size();
  out.derivative = out.mse = std::vector<double>(n);
  const double scale = candidates.front().solution.degrees_of_freedom / 2;
  double total = 0;
  double noise = 0;
  for (const Candidate& candidate : candidates) {
    const double weight = std::exp((candidates.front().score - candidate.score) / scale);
    if (weight < tolerance::rounding) break;
    const double part = weight / (total += weight);
    noise = std::lerp(noise, candidate.noise, part);
    for (std::size_t i = 0; i < n; ++i) {
      const double gap = candidate.solution.derivative[i] - out.derivative[i];
      out.derivative[i] += part * gap;
      out.mse[i] +=
          part * (candidate.noise * candidate.solution.variance[i] + (1 - part) * gap * gap - out.mse[i]);
    }
  }
  for (double& variance : out.noise) variance *= noise;
}

}  // namespace

SmoothedDerivative smooth(Column x, Column y, Noise found) {
  const Index n = std::ssize(x);
  const bool is_known = found.is_known;
  if (n < (is_known ? Index{2} * lowest_order : limit::fewest_rows)) return {};
  std::vector<double> levels = found.variance;
  std::erase(levels, 0);
  if (levels.empty()) return {};

  // The units are the mean step and the typical noise.
  const double typical = median(std::move(levels));
  const double deviation = std::sqrt(typical);
  const double mean_step = (x.back() - x.front()) / static_cast<double>(n - 1);
  SplineProblem problem;
  WeightedSeries& rows = problem.rows;
  rows.x = rows.y = rows.weight = std::vector<double>(n);
  for (Index i = 0; i < n; ++i) {
    rows.x[i] = (x[i] - x.front()) / mean_step;
    rows.y[i] = (y[i] - y.front()) / deviation;
    rows.weight[i] = found.variance[i] > 0 ? typical / found.variance[i] : 1;
  }
  rows.step = typical_steps(rows.x);
  problem.starts = find_pieces(rows);
  problem.least_noise =
      is_known || found.is_rounding ? 1 : std::max(found.least / typical, tuning::min_noise_factor);
  problem.most_noise = is_known ? 1 : tuning::max_noise_factor;

  const std::vector<Candidate> candidates = compete(problem);
  if (candidates.empty()) return {};
  SmoothedDerivative out{
      .derivative = {}, .mse = {}, .width = std::vector<double>(n), .noise = std::move(found.variance)};
  average(candidates, out);
  for (std::size_t k = 1; k + 1 < problem.starts.size(); ++k) {
    const Index i = problem.starts[k];
    if (out.noise[i] > 0 && out.noise[i - 1] > 0)
      out.noise[i] = out.noise[i - 1] += std::pow(y[i] - y[i - 1], 2);
  }
  const Solution& best = candidates.front().solution;
  for (Index i = 0; i < n; ++i) {
    out.derivative[i] *= deviation / mean_step;
    out.mse[i] *= typical / (mean_step * mean_step);
    // A derivative over the width w has the variance step / (weight w^3), up to a factor near 1.
    out.width[i] = mean_step * std::cbrt(rows.step[i] / (rows.weight[i] * best.variance[i]));
  }
  return out;
}

}  // namespace dgcalculus::recovery::series
