// Local polynomial regression, with the width chosen by Lepski's method; see Chichignoud and Lederer,
// Bernoulli 20 (2014), arXiv:1207.4447. Each level fits a cubic to more sites than the last. Under noise
// alone, the squared change of the gradient is about the noise's variance times the drop in the noise gain.
// More than that is a feature being blurred.
//
// One walk fits several levels, and a second judges them. Cell means are fitted by their values at the
// centroids, as the first cubics have found them.

#include <algorithm>
#include <cmath>

#include "recovery/least_squares/shell_fits.hpp"
#include "recovery/selection/stages.hpp"

namespace dgcalculus::recovery {
namespace {

constexpr int n_slots = limit::levels_a_walk;

/// Of the patches, from the narrowest to the widest level.
std::vector<double> level_oversamplings(int dim) {
  std::vector<double> all{tuning::high_oversampling * tuning::patch_growth};
  while (patch_size({.oversampling = all.back() * tuning::patch_growth}, dim) <= limit::smoothing_sites)
    all.push_back(all.back() * tuning::patch_growth);
  return all;
}

/// At each site, the share that the first level may have.
Numbers noisy_shares(Sites& sites, const PatchProperties& patches, const Component& component,
                     const Numbers& high_around) {
  Numbers shares(sites.size());
  sites.for_each(sites.present(), 10,
                 [&](Id site) { shares[site] = component.cubic_gradient[site].squaredNorm(); });
  shares = sites.mean(std::move(shares));
  const Numbers cubic_around = sites.mean(component.residual_variance);
  sites.add_reach(1);
  sites.for_each(Flags(sites.size(), 1), 10, [&](Id site) {
    const double size = shares[site];
    const double high = high_around[site];
    shares[site] = patches.has_residual[site] * (1 - component.discontinuous[site]);
    if (component.noise_variance > 0 || shares[site] == 0) return;
    shares[site] *=
        patches.evidence[site] *
        exceeds(high * patches.noise_gain[site] / (size + tiny), squared(tuning::negligible_error)) *
        exceeds(high / (cubic_around[site] + tiny), tuning::noisy_part) *
        exceeds(high, squared(tolerance::rounding));
  });
  return shares;
}

class Widening {
 public:
  Widening(Sites& sites, const PatchProperties& patches, Component& component)
      : sites_(&sites), component_(&component), values_(component.values) {
    const Numbers high = sites.mean(component.high_residual_variance);
    share_ = noisy_shares(sites, patches, component, high);
    if (std::ranges::count(where_positive(share_), 1) == 0) return;
    for (std::size_t c = 0; c < component.centroid_values.size(); ++c)
      values_[c] = component.centroid_values[c].data();
    component.smoothing_width = Numbers(sites.size());
    component.is_rounding = Flags(sites.size());
    evidence_.resize(sites.size());
    sites.for_each(sites.present(), 10, [&](Id site) {
      evidence_[site].log_variance =
          std::log(component.high_residual_variance[site] + tuning::least_variance * high[site] +
                   squared(tolerance::rounding));
    });
    for (Level& level : levels_) level.width = Numbers(sites.size());
    for (Level& level : std::span(levels_).first(n_slots - 1)) {
      level.gradient = Gradients(sites.size(), component.range.count);
      level.noise_gain = Numbers(sites.size());
    }
    levels_.back().gradient = component.cubic_gradient;
    levels_.back().noise_gain = patches.noise_gain;
    // Beside a kink the first cubic is as wrong as a wider one, so the change counts from the one-sided
    // result.
    sites.for_each(where_positive(component.exempt), 10, [&](Id site) {
      levels_.back().gradient[site] +=
          component.exempt[site] * (component.gradient[site] - component.cubic_gradient[site]);
    });
  }

  void run() {
    if (evidence_.empty()) return;
    const std::vector<double> oversamplings = level_oversamplings(sites_->cloud().dim());
    const int count = static_cast<int>(oversamplings.size());
    sites_->expect_wide_patches(true);
    for (int end = (count - 1) % n_slots + 1; end <= count; end += n_slots)
      add_levels(std::span(oversamplings).first(end).last(std::min(end, n_slots)));
    sites_->expect_wide_patches(false);
  }

 private:
  struct Level {
    Gradients gradient;
    Numbers noise_gain;
    Numbers width;  ///< It is zero where the level has no less noise gain than the one before.
  };

  /// What a level does at a site. One that has stopped keeps that of its last level, and so warns its
  /// neighbours.
  struct Step {
    double change = 0;  ///< squared, from the level before, over that level's noise gain
    double drop = 0;    ///< the part of the noise gain that the level takes away
  };

  struct Evidence {
    std::array<Step, n_slots> steps;
    double log_variance = 0;  ///< of the high degree's residual
  };

  /// These levels go into the last slots. The very last slot has the level before them.
  void add_levels(std::span<const double> oversamplings) {
    const Flags active = where_positive(share_);
    sites_->for_each(sites_->present(), 10,
                     [&](Id site) { evidence_[site].steps.fill(Step(evidence_[site].steps.back())); });
    fit_shells(*sites_, active, values_, oversamplings,
               [&](Id site, std::span<const ShellFit> fits) { record(site, fits); });
    sites_->walk_by_rank(active, 1000, [&](std::span<const Id> run, int rank, PatchBuilder& builder) {
      const std::vector<Index> needs = patch_sizes(oversamplings, rank);
      int rings = 0;
      for (const Id site : run) {
        const std::span<const Id> patch = builder.patches(site, needs);
        judge_levels(site, patch, builder.ends());
        rings = std::max(rings, builder.rings());
      }
      return rings;
    });
  }

  void record(Id site, std::span<const ShellFit> fits) {
    ShellFit last{.gradient = levels_.back().gradient[site], .noise_gain = levels_.back().noise_gain[site]};
    Step step = evidence_[site].steps.back();
    Index slot = n_slots - std::ssize(fits);
    for (const ShellFit& fit : fits) {
      const bool has_grown = fit.noise_gain < (1 - tolerance::identity) * last.noise_gain;
      if (has_grown) {
        step = {.change = (fit.gradient - last.gradient).squaredNorm() / last.noise_gain,
                .drop = 1 - fit.noise_gain / last.noise_gain};
        last = fit;
      }
      evidence_[site].steps[slot] = step;
      levels_[slot].gradient[site] = last.gradient;
      levels_[slot].noise_gain[site] = last.noise_gain;
      levels_[slot++].width[site] = has_grown ? fit.width : 0;
    }
  }

  /// The noise's variance is the geometric mean of the residual variances, which a kink hardly moves.
  void judge_levels(Id site, std::span<const Id> patch, std::span<const Index> ends) {
    Evidence sum;
    Index done = 0;
    Index slot = n_slots - std::ssize(ends);
    for (const Index end : ends) {
      for (; done < end; ++done) {
        const Evidence& own = evidence_[patch[done]];
#pragma GCC unroll 8
        for (int k = 0; k < n_slots; ++k) {
          sum.steps[k].change += own.steps[k].change;
          sum.steps[k].drop += own.steps[k].drop;
        }
        sum.log_variance += own.log_variance;
      }
      const double noise = component_->noise_variance > 0
                               ? component_->noise_variance
                               : std::exp(sum.log_variance / static_cast<double>(end));
      const std::array<Step, n_slots> steps = sum.steps;  // A copy lets the sums stay in registers.
      if (levels_[slot].width[site] > 0) judge(site, levels_[slot], steps[slot], noise);
      if (share_[site] == 0) return;
      ++slot;
    }
  }

  void judge(Id site, const Level& level, Step sum, double noise) {
    Component& component = *component_;
    const double change = sum.change / (noise * sum.drop + tiny);
    // The error is that of the noise which would explain the change, since a bias adds to both.
    const double mse = std::max(1.0, change) * noise * level.noise_gain[site];
    const double share = share_[site] =
        std::min({share_[site], ramp(change, tuning::usual_change, tuning::max_change),
                  exceeds(component.mse[site] / (mse + tiny), tuning::needless_smoothing)});
    if (share == 0) return;
    component.gradient[site] += share * (level.gradient[site] - component.gradient[site]);
    component.mse[site] = std::lerp(component.mse[site], mse, share);
    if (2 * share <= 1) return;
    // What is smoothed away counts as noise only if it is more than the rounding of a text or of single
    // precision.
    component.is_rounding[site] = noise > squared(tolerance::printed_digits) ? 0 : 1;
    component.smoothing_width[site] = level.width[site];
  }

  Sites* sites_;
  Component* component_;
  ValueArrays values_;
  Numbers share_;  ///< of the last level, and zero once a site has stopped
  std::array<Level, n_slots> levels_;
  std::vector<Evidence> evidence_;
};

}  // namespace

void smooth_noise(Sites& sites, const PatchProperties& patches, Component& component) {
  if (component.noise_variance != 0) Widening(sites, patches, component).run();
  component.centroid_values = {};
}

}  // namespace dgcalculus::recovery
