#include "series/models.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "dgcalculus/runtime/threads.hpp"
#include "series/noise.hpp"
#include "series/summaries.hpp"

namespace dgcalculus::series {
namespace {

/// What the score charges for a degree of freedom. Akaike's 2 suits the values, and a slope needs more calm.
constexpr double freedom_cost = 3.5;

/// It also charges for their log, because a straight line gains most from staying straight.
constexpr double first_cost = 5;

/// And for each order, because a high one swings at the ends. A polynomial does so twice as much.
constexpr double order_cost = 3;

/// The widths on trial differ by this factor, and the narrowest is this part of a step.
constexpr double width_ratio = 1.7;
constexpr double narrowest = 0.5;

/// Steps are uneven enough for a width in rows if they differ by this factor.
constexpr double uneven_steps = 8;

/// A jump's variance follows those within this many degrees of freedom.
constexpr double adaptive_reach = 3;

/// Variances that change from place to place must gain this much likelihood, and so much more for each reach.
constexpr double adaptive_entry = 6;
constexpr double adaptive_cost = 4;
constexpr int adaptive_rounds = 12;

/// Where the data tell less than this much freedom, a variance stays as it is.
constexpr double adaptive_prior = 0.1;

/// A model is chosen on a summary if there are more rows. Stretches serve if they take this much freedom a
/// row.
constexpr Index most_rows = 8192;
constexpr double narrow_freedom = 0.012;

/// One model on one problem.
class Trial {
 public:
  Trial(const Problem& problem, const Model& model)
      : problem_(&problem),
        model_(model),
        starts_(model.joined ? std::vector<Index>{0, problem.rows.size()} : problem.starts),
        jumps_(problem.rows.size()) {
    const Rows& rows = problem.rows;
    for (std::size_t k = 1; k < starts_.size(); ++k) {
      for (Index i = starts_[k - 1] + 1; i < starts_[k] - 1; ++i) {
        jumps_[i] = (rows.x[i + 1] - rows.x[i - 1]) / 2;
        if (model.by_row) jumps_[i] *= std::pow(rows.step[i], 1 - 2 * model.order);
      }
    }
  }

  /// Takes the likeliest factor from a ladder of widths, which a second hump cannot mislead.
  void choose_factor() {
    const Rows& rows = problem_->rows;
    double length = 0;
    double pause = 0;
    for (std::size_t k = 1; k < starts_.size(); ++k)
      length += rows.x[starts_[k] - 1] - rows.x[starts_[k - 1]];
    for (std::size_t k = 1; model_.joined && k + 1 < problem_->starts.size(); ++k)
      pause = std::max(pause, rows.x[problem_->starts[k]] - rows.x[problem_->starts[k] - 1]);
    const double step = length / static_cast<double>(rows.size());
    const double least =
        std::max(pause / 8, narrowest * (model_.by_row ? step : std::min(step, quantile(rows.step, 0.25))));
    const double density = std::accumulate(rows.weight.begin(), rows.weight.end(), 0.0) / length;
    const auto factor_at = [&](double rung) {
      const double width = length / 4 * std::pow(width_ratio, -rung);
      return 1 / (density * std::pow(width, 2 * model_.order) * std::pow(std::tgamma(model_.order), 2));
    };
    const auto cost_at = [&](double rung) {
      model_.factor = factor_at(rung);
      return cost(likelihood(rows, spline()));
    };
    std::vector<double> costs(
        2 + std::lround(std::max(0.0, std::log(length / 4 / least) / std::log(width_ratio))));
    for (std::size_t k = 0; k < costs.size(); ++k) costs[k] = cost_at(static_cast<double>(k));
    const Index best = std::ranges::min_element(costs) - costs.begin();
    auto rung = static_cast<double>(best);
    if (best > 0 && best + 1 < std::ssize(costs)) {
      rung += vertex(costs[best - 1], costs[best], costs[best + 1]);
      rung += vertex(cost_at(rung - 0.25), cost_at(rung), cost_at(rung + 0.25)) / 4;
    }
    model_.factor = factor_at(rung);
  }

  [[nodiscard]] Candidate judged() const {
    Candidate out{.model = model_, .solution = solve(problem_->rows, spline())};
    const auto n = static_cast<double>(problem_->rows.size());
    const Solution& found = out.solution;
    const double left = n - found.freedom;
    if (!found.is_sound || left < 0.01) return out;
    out.noise = bounded(found.misfit / left);
    // Mallows' rule, or generalised cross-validation if the residuals must tell the noise and that is worse.
    out.score = found.misfit / out.noise + n * std::log(out.noise) + 2 * found.freedom;
    if (problem_->least_noise < problem_->most_noise)
      out.score = std::max(out.score, n * (1 + std::log(n * found.misfit / (left * left))));
    out.score += (freedom_cost - 2) * found.freedom + first_cost * std::log(found.freedom) +
                 order_cost * (model_.order - 2) * (model_.factor > 0 ? 1 : 2);
    return out;
  }

  /// Lets the variances of the jumps follow their sizes, which gives a kink room and keeps a plain flat. The
  /// score is infinite if that gains too little.
  Candidate adapted(const Candidate& even, int rounds) {
    Candidate best{.model = model_, .solution = {}};
    Candidate last = even;
    double least = cost(even.solution.likelihood) - adaptive_entry;
    double before = least + adaptive_entry;
    for (int round = 0; round < rounds && last.solution.is_sound; ++round) {
      follow(last);
      last = judged();
      const double charge = adaptive_cost *
                            (last.solution.freedom - model_.order * static_cast<double>(starts_.size() - 1)) /
                            adaptive_reach;
      const double now = cost(last.solution.likelihood);
      if (last.solution.is_sound && now + charge < least) {
        least = now + charge;
        best = last;
        best.score += charge;
      }
      if (before - now < 0.1 * charge || (round > 0 && now + charge - least > 4 * (before - now))) break;
      before = now;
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
    const double bend = left - 2 * middle + right;
    return bend > 0 && std::isfinite(bend) ? std::clamp((left - right) / (2 * bend), -1.0, 1.0) : 0;
  }

  /// MacKay's update: where the likelihood is highest, the jumps' squares add up to their freedom. The sums
  /// fade with the freedom that lies between two rows.
  void follow(const Candidate& last) {
    const std::vector<double>& share = last.solution.share;
    const Index n = std::ssize(share);
    std::vector<std::array<double, 2>> sums(n);
    for (const bool rising : {true, false}) {
      std::array<double, 2> running{};
      for (Index k = 0; k < n; ++k) {
        const Index i = rising ? k : n - 1 - k;
        const std::array own{last.solution.jump[i] / last.noise, share[i]};
        const double fade = 1 / (1 + share[i] / adaptive_reach);
        for (int a = 0; a < 2; ++a) {
          running[a] *= fade;
          sums[i][a] += running[a] + own[a] / 2;
          running[a] = (running[a] + own[a]) * fade;
        }
      }
    }
    for (Index i = 0; i < n; ++i) jumps_[i] *= (sums[i][0] + adaptive_prior) / (sums[i][1] + adaptive_prior);
  }

  const Problem* problem_;
  Model model_;
  std::vector<Index> starts_;
  std::vector<double> jumps_;
};

void rank(std::vector<Candidate>& candidates) {
  std::erase_if(candidates, [](const Candidate& candidate) { return !std::isfinite(candidate.score); });
  std::ranges::sort(candidates, {}, &Candidate::score);
}

/// Each order as a polynomial and as a spline, and as one that adapts for so many rounds.
std::vector<Candidate> try_all(const Problem& problem, int rounds, bool may_join = true) {
  const std::vector<double>& step = problem.rows.step;
  const bool is_uneven = quantile(step, 0.9) > uneven_steps * quantile(step, 0.1);
  std::vector<Model> models;
  for (int order = static_cast<int>(std::min<Index>(highest_order, problem.rows.size() / 2));
       order >= lowest_order; --order) {
    models.push_back({.order = order});
    if (is_uneven) models.push_back({.order = order, .by_row = true});
    if (may_join && problem.starts.size() > 2) models.push_back({.order = order, .joined = true});
  }
  std::vector<Candidate> all(3 * models.size(), {.model = {}, .solution = {}});
  runtime::parallel_for(std::ssize(models), 5000 * problem.rows.size(), [&](Index k) {
    Trial trial(problem, models[k]);
    if (!models[k].by_row) all[3 * k] = trial.judged();
    trial.choose_factor();
    all[3 * k + 1] = trial.judged();
    all[3 * k + 2] = trial.adapted(all[3 * k + 1], rounds);
  });
  rank(all);
  return all;
}

/// The best models for a long series, from stretches of it if they are narrow, and else from its bins.
std::vector<Candidate> try_summaries(const Problem& problem) {
  if (problem.rows.size() <= most_rows) return try_all(problem, 0);
  std::vector<Candidate> found = try_all(stretches(problem, most_rows), 0, false);
  if (!found.empty() && found.front().solution.freedom > narrow_freedom * most_rows) return found;
  return try_summaries(binned(problem));
}

}  // namespace

std::vector<Candidate> compete(const Problem& problem) {
  if (problem.rows.size() <= most_rows) return try_all(problem, adaptive_rounds);
  std::vector<Candidate> finalists;
  for (const Candidate& summary : try_summaries(problem)) {
    Trial trial(problem, summary.model);
    finalists.push_back(trial.judged());
    if (summary.model.factor == 0 || !finalists.back().solution.is_sound) continue;
    finalists.push_back(trial.adapted(finalists.back(), adaptive_rounds / 2));
    break;
  }
  rank(finalists);
  return finalists;
}

}  // namespace dgcalculus::series
