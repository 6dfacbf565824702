#include "recovery/series/models.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "dgcalculus/runtime/threads.hpp"
#include "recovery/series/summaries.hpp"

namespace dgcalculus::recovery::series {
namespace {

/// One model on one problem.
class ModelFit {
 public:
  ModelFit(const SplineProblem& problem, const Model& model)
      : problem_(&problem),
        model_(model),
        starts_(model.joined ? std::vector<Index>{0, problem.rows.size()} : problem.starts),
        jumps_(problem.rows.size()) {
    const WeightedSeries& rows = problem.rows;
    for (std::size_t k = 1; k < starts_.size(); ++k) {
      for (Index i = starts_[k - 1] + 1; i < starts_[k] - 1; ++i)
        jumps_[i] = (rows.x[i + 1] - rows.x[i - 1]) / 2;
    }
  }

  /// Maximises the likelihood over a geometric sequence of widths, for it can have several local maxima.
  void choose_factor() {
    const WeightedSeries& rows = problem_->rows;
    double length = 0;
    for (std::size_t k = 1; k < starts_.size(); ++k)
      length += rows.x[starts_[k] - 1] - rows.x[starts_[k - 1]];
    const double least = tuning::narrowest_spline * length / static_cast<double>(rows.size());
    const double density = std::accumulate(rows.weight.begin(), rows.weight.end(), 0.0) / length;
    const auto factor_at = [&](double rung) {
      const double width = length / 4 * std::pow(limit::width_ratio, -rung);
      return 1 / (density * std::pow(width, 2 * model_.order) * std::pow(std::tgamma(model_.order), 2));
    };
    const auto cost_at = [&](double rung) {
      model_.factor = factor_at(rung);
      return cost(likelihood(rows, spline()));
    };
    std::vector<double> costs(
        2 + std::lround(std::max(0.0, std::log(length / 4 / least) / std::log(limit::width_ratio))));
    for (std::size_t k = 0; k < costs.size(); ++k) costs[k] = cost_at(static_cast<double>(k));
    const Index best = std::ranges::min_element(costs) - costs.begin();
    auto rung = static_cast<double>(best);
    if (best > 0 && best + 1 < std::ssize(costs)) {
      rung += vertex(costs[best - 1], costs[best], costs[best + 1]);
      rung += vertex(cost_at(rung - 1.0 / 4), cost_at(rung), cost_at(rung + 1.0 / 4)) / 4;
    }
    model_.factor = factor_at(rung);
  }

  [[nodiscard]] Candidate judged() const {
    Candidate out{.model = model_, .solution = solve(problem_->rows, spline())};
    const auto n = static_cast<double>(problem_->rows.size());
    const Solution& found = out.solution;
    const double left = n - found.degrees_of_freedom;
    if (!found.is_accurate || left < tolerance::identity) return out;
    out.noise = bounded(found.residual_squares / left);
    // Mallows' Cp, or generalised cross-validation if the residuals must tell the noise and that is worse.
    out.score = found.residual_squares / out.noise + n * std::log(out.noise) + 2 * found.degrees_of_freedom;
    if (problem_->least_noise < problem_->most_noise)
      out.score = std::max(out.score, n * (1 + std::log(n * found.residual_squares / (left * left))));
    out.score += (tuning::freedom_cost - 2) * found.degrees_of_freedom +
                 tuning::log_freedom_cost * std::log(found.degrees_of_freedom) +
                 tuning::order_cost * (model_.order - lowest_order);
    return out;
  }

  /// Lets the variances of the jumps follow their sizes, which makes the spline flexible at a kink and stiff
  /// where the signal is flat. The score is infinite if that gains too little.
  Candidate adapted(const Candidate& even, int rounds) {
    Candidate best{.model = model_, .solution = {}};
    Candidate last = even;
    double least = cost(even.solution.likelihood) - tuning::adaptive_cost;
    double before = std::numeric_limits<double>::infinity();
    for (int round = 0; round < rounds && last.solution.is_accurate; ++round) {
      follow(last);
      last = judged();
      const double charge =
          tuning::adaptive_cost *
          (last.solution.degrees_of_freedom - model_.order * static_cast<double>(starts_.size() - 1)) /
          tuning::adaptive_reach;
      const double now = cost(last.solution.likelihood);
      if (last.solution.is_accurate && now + charge < least) {
        least = now + charge;
        best = last;
        best.score += charge;
      }
      if (now + charge > before) break;
      before = now + charge;
    }
    return best;
  }

 private:
  [[nodiscard]] Spline spline() const {
    return {.order = model_.order, .starts = starts_, .jumps = jumps_, .factor = model_.factor};
  }

  [[nodiscard]] double bounded(double noise) const {
    return std::clamp(noise, problem_->least_noise, problem_->most_noise);
  }

  /// -2 log(likelihood), with the likeliest noise.
  [[nodiscard]] double cost(const Likelihood& found) const {
    const auto count = static_cast<double>(problem_->rows.size() - model_.order * (std::ssize(starts_) - 1));
    const double noise = bounded(found.squares / count);
    const double sum = found.squares / noise + count * std::log(noise) + found.volume;
    return std::isfinite(sum) ? sum : std::numeric_limits<double>::max();
  }

  /// Of the parabola through values at -1, 0 and 1.
  static double vertex(double left, double middle, double right) {
    const double second_difference = left - 2 * middle + right;
    return second_difference > 0 && std::isfinite(second_difference)
               ? std::clamp((left - right) / (2 * second_difference), -1.0, 1.0)
               : 0;
  }

  /// A fixed-point step for the variances: where the likelihood is highest, the jumps' scaled squares add up
  /// to their degrees of freedom. Both sums are local, with weights that fade with the degrees of freedom
  /// between two rows.
  void follow(const Candidate& last) {
    const std::vector<double>& share = last.solution.share;
    const Index n = std::ssize(share);
    std::vector<std::array<double, 2>> sums(n);
    for (const bool rising : {true, false}) {
      std::array<double, 2> running{};
      for (Index k = 0; k < n; ++k) {
        const Index i = rising ? k : n - 1 - k;
        const std::array own{last.solution.jump[i] / last.noise, share[i]};
        const double fade = 1 / (1 + share[i] / tuning::adaptive_reach);
        for (int a = 0; a < 2; ++a) {
          running[a] *= fade;
          sums[i][a] += running[a] + own[a] / 2;
          running[a] = (running[a] + own[a]) * fade;
        }
      }
    }
    for (Index i = 0; i < n; ++i)
      jumps_[i] *= (sums[i][0] + tolerance::identity) / (sums[i][1] + tolerance::identity);
  }

  const SplineProblem* problem_;
  Model model_;
  std::vector<Index> starts_;
  std::vector<double> jumps_;
};

void rank(std::vector<Candidate>& candidates) {
  std::erase_if(candidates, [](const Candidate& candidate) { return !std::isfinite(candidate.score); });
  std::ranges::sort(candidates, {}, &Candidate::score);
}

/// Each order as a polynomial and as a spline, and as one that adapts for so many rounds.
std::vector<Candidate> try_all(const SplineProblem& problem, int rounds, bool may_join = true) {
  std::vector<Model> models;
  for (int order = static_cast<int>(std::min<Index>(highest_order, problem.rows.size() / 2));
       order >= lowest_order; --order) {
    models.push_back({.order = order});
    if (may_join && problem.starts.size() > 2) models.push_back({.order = order, .joined = true});
  }
  std::vector<Candidate> all(3 * models.size(), {.model = {}, .solution = {}});
  runtime::parallel_for(std::ssize(models), 5000 * problem.rows.size(), [&](Index k) {
    ModelFit fit(problem, models[k]);
    all[3 * k] = fit.judged();
    fit.choose_factor();
    all[3 * k + 1] = fit.judged();
    all[3 * k + 2] = fit.adapted(all[3 * k + 1], rounds);
  });
  rank(all);
  return all;
}

/// The best models for a long series, from stretches of it if they are narrow, and else from its bins.
std::vector<Candidate> try_summaries(const SplineProblem& problem) {
  if (problem.rows.size() <= limit::long_series) return try_all(problem, 0);
  std::vector<Candidate> found = try_all(stretches(problem, limit::long_series), 0, false);
  if (!found.empty() && found.front().solution.degrees_of_freedom >
                            limit::narrow_freedom * static_cast<double>(limit::long_series))
    return found;
  return try_summaries(binned(problem));
}

}  // namespace

std::vector<Candidate> compete(const SplineProblem& problem) {
  if (problem.rows.size() <= limit::long_series) return try_all(problem, limit::adaptive_rounds);
  std::vector<Candidate> finalists;
  for (const Candidate& summary : try_summaries(problem)) {
    ModelFit fit(problem, summary.model);
    finalists.push_back(fit.judged());
    if (summary.model.factor == 0 || !finalists.back().solution.is_accurate) continue;
    finalists.push_back(fit.adapted(finalists.back(), limit::adaptive_rounds / 2));
    break;
  }
  rank(finalists);
  return finalists;
}

}  // namespace dgcalculus::recovery::series
