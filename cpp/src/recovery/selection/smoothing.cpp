// Local polynomial regression, with the width chosen by Lepski's method; see Chichignoud and Lederer,
// Bernoulli 20 (2014), arXiv:1207.4447. Each level fits a cubic to more sites than the last. Under noise
// alone, the squared change of the gradient is about the noise's variance times the drop in the noise gain.
// More than that is a feature being blurred.

#include <algorithm>
#include <cmath>

#include "recovery/selection/stages.hpp"

namespace dgcalculus::recovery {
namespace {

class Widening {
 public:
  Widening(Sites& sites, const PatchProperties& patches, Component& component)
      : sites_(&sites), component_(&component), share_(sites.size()), level_(component.cubic_gradient) {
    Numbers sizes(sites.size());
    for (Index i = 0; i < sites.size(); ++i) sizes[i] = level_[i].squaredNorm();
    sizes = sites.mean(sizes);
    const Numbers cubic = sites.mean(component.residual_variance);
    const Numbers high = sites.mean(component.high_residual_variance);
    sites.add_reach(1);
    sites.for_each(patches.has_residual, 10, [&](Id site) {
      if (component.noise_variance > 0) {
        share_[site] = 1 - component.discontinuous[site];
        return;
      }
      const double error = high[site] * patches.noise_gain[site];
      share_[site] = (1 - component.discontinuous[site]) * patches.evidence[site] *
                     exceeds(error / (sizes[site] + tiny), squared(tuning::negligible_error)) *
                     exceeds(high[site] / (cubic[site] + tiny), tuning::noisy_part) *
                     exceeds(high[site], squared(tolerance::rounding));
    });
    if (std::ranges::count(where_positive(share_), 1) == 0) return;
    noise_gain_ = patches.noise_gain;
    width_ = component.smoothing_width = Numbers(sites.size());
    component.is_rounding = Flags(sites.size());
    evidence_.resize(sites.size());
    sites.for_each(sites.present(), 10, [&](Id site) {
      evidence_[site].log_variance =
          std::log(component.high_residual_variance[site] + tuning::least_variance * high[site] +
                   squared(tolerance::rounding));
    });
  }

  void run() {
    FitOptions options{.oversampling = tuning::high_oversampling * tuning::patch_growth,
                       .weight = Weight::smoothing};
    if (evidence_.empty()) return;
    sites_->walk_by_neighbours(true);
    while (patch_size(options, sites_->cloud().dim()) <= limit::smoothing_sites) {
      add_level(options);
      options.oversampling *= tuning::patch_growth;
    }
    sites_->walk_by_neighbours(false);
  }

 private:
  /// A site that has stopped keeps that of its last level, and so warns its neighbours.
  struct LevelEvidence {
    double change = 0;        ///< squared, from the level before, over that level's noise gain
    double drop = 0;          ///< the part of the noise gain that the level takes away
    double log_variance = 0;  ///< of the high degree's residual
  };

  void add_level(const FitOptions& options) {
    sites_->walk(fit_level(options), 500, [&](std::span<const Id> run, PatchBuilder& builder) {
      int rings = 0;
      for (const Id site : run) {
        judge(site, builder.patch(site, patch_size(options, sites_->cloud().tangent_space(site).rank)));
        rings = std::max(rings, builder.rings());
      }
      return rings;
    });
  }

  /// Returns the sites at which it has less noise gain than the last.
  Flags fit_level(const FitOptions& options) {
    Flags grown(sites_->size(), 0);
    fit(*sites_, where_positive(share_), component_->values, options, [&](Id site, const Fit& found) {
      const double before = noise_gain_[site];
      if (!(found.noise_gain() < (1 - tolerance::identity) * before)) return;
      const Gradient gradient = found.gradient({.count = component_->range.count});
      grown[site] = 1;
      evidence_[site].change = (gradient - level_[site]).squaredNorm() / before;
      evidence_[site].drop = 1 - found.noise_gain() / before;
      level_[site] = gradient;
      noise_gain_[site] = found.noise_gain();
      width_[site] = found.width();
    });
    return grown;
  }

  /// The noise's variance is the geometric mean of the residual variances, which a kink hardly moves.
  void judge(Id site, std::span<const Id> patch) {
    LevelEvidence sum;
    for (const Id member : patch) {
      sum.change += evidence_[member].change;
      sum.drop += evidence_[member].drop;
      sum.log_variance += evidence_[member].log_variance;
    }
    Component& component = *component_;
    const double noise = component.noise_variance > 0
                             ? component.noise_variance
                             : std::exp(sum.log_variance / static_cast<double>(patch.size()));
    const double share = share_[site] =
        std::min(share_[site], ramp(sum.change / (noise * sum.drop + tiny), 1, tuning::max_change));
    if (share == 0) return;
    component.gradient[site] += share * (level_[site] - component.gradient[site]);
    component.mse[site] = std::lerp(component.mse[site], noise * noise_gain_[site], share);
    if (2 * share <= 1) return;
    // What is smoothed away counts as noise only if it is more than the rounding of a text or of single
    // precision.
    component.is_rounding[site] = noise > squared(tolerance::printed_digits) ? 0 : 1;
    component.smoothing_width[site] = width_[site];
  }

  Sites* sites_;
  Component* component_;
  Numbers share_;  ///< of the last level, and zero once a site has stopped
  Gradients level_;
  Numbers noise_gain_;
  Numbers width_;
  std::vector<LevelEvidence> evidence_;
};

}  // namespace

void smooth_noise(Sites& sites, const PatchProperties& patches, Component& component) {
  if (component.noise_variance != 0) Widening(sites, patches, component).run();
}

}  // namespace dgcalculus::recovery
