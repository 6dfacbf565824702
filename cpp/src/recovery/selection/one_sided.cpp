// Troubled sites take a weighted mean of the gradients of candidate stencils nearby, as a WENO reconstruction
// does: Y.-T. Zhang and C.-W. Shu, Handbook of Numerical Analysis 17 (2016), doi:10.1016/bs.hna.2016.09.009.
// A stencil's smoothness indicator is its MSE here, which includes how far it misses the site's own value.

#include <algorithm>
#include <cmath>

#include "recovery/selection/stages.hpp"

namespace dgcalculus::recovery {
namespace {

struct OneSidedGradient {
  Gradient gradient;
  double mse;
};

/// What the mean of a polynomial over a cell has beyond its value at the centroid, to second order.
double mean_excess(const Cubic& cubic, const Point& local, const Moments& moments) {
  return cubic.hessian(local)
             .cwiseProduct(cubic.frame * covariance_of(moments) * cubic.frame.transpose())
             .sum() /
         2;
}

/// Compact cubics around the troubled sites.
class CandidateStencils {
 public:
  CandidateStencils(Sites& sites, const Component& component, const Flags& chosen)
      : cloud_(&sites.cloud()),
        values_(component.values),
        numbers_(all_centres(sites, chosen)),
        qualities_(numbers_.size()) {
    const ComponentRange all{.count = std::ssize(values_)};
    cubics_.resize(numbers_.size() * all.count);
    fit(sites, numbers_.flags(), values_, {}, [&](Id site, const Fit& found) {
      for (Index c = 0; c < all.count; ++c) cubics_[numbers_[site] * all.count + c] = found.cubic(c);
      qualities_[numbers_[site]] = {
          .residual_variance = found.residual_variance(all) +
                               tuning::predicted_residual * found.predicted_residual_variance(all),
          .noise_gain = found.has_residual() && found.has_full_rank() ? found.noise_gain() : 0};
    });
  }

  /// Of the stencils that a site considers.
  std::span<const Id> centres(Id site, PatchBuilder& builder) const {
    return builder.patch(
        site, patch_size({.oversampling = tuning::candidate_oversampling}, cloud_->tangent_space(site).rank));
  }

  /// What the stencil around `centre` gives at `site`, unless its MSE must exceed `most`. That grows with the
  /// distance d, in patch widths, as (1 + d^2)^2. Its residual variance counts as at least `floor`.
  [[nodiscard]] std::optional<OneSidedGradient> evaluate(Id centre, Id site, double floor,
                                                         double most) const {
    const StencilQuality& quality = qualities_[numbers_[centre]];
    const TangentSpace& space = cloud_->tangent_space(site);
    const TangentSpace& other = cloud_->tangent_space(centre);
    const std::optional<Point> offset = cloud_->offset(centre, site);
    if (quality.noise_gain == 0 || !offset || other.rank != space.rank) return std::nullopt;
    if (space.rank < 3 && (space.axes.transpose() * other.axes).squaredNorm() < space.rank - tuning::max_tilt)
      return std::nullopt;
    const Cubic* cubics = &cubics_[numbers_[centre] * values_.size()];
    const Point local = cubics->frame * *offset;
    const double gain = quality.noise_gain * squared(1 + local.squaredNorm());
    double variance = quality.residual_variance + floor;
    if (variance * gain > most) return std::nullopt;
    Gradient gradient(3, std::ssize(values_));
    for (Index c = 0; c < gradient.cols(); ++c) {
      double value = cubics[c].value(local[0], local[1], local[2]);
      if (cloud_->location() == Location::cell_means)
        value += mean_excess(cubics[c], local, cloud_->moments(site));
      variance += squared(value - (values_[c][site] - values_[c][centre]));
      gradient.col(c) = cubics[c].gradient(local);
    }
    return OneSidedGradient{.gradient = space.along(gradient), .mse = variance * gain};
  }

 private:
  struct StencilQuality {
    double residual_variance = 0;
    double noise_gain = 0;  ///< zero if the stencil is of no use
  };

  Flags all_centres(Sites& sites, const Flags& chosen) const {
    std::vector<std::atomic<std::uint8_t>> marks(sites.size());
    sites.walk(chosen, 200, [&](std::span<const Id> run, PatchBuilder& builder) {
      int rings = 0;
      for (const Id site : run) {
        for (const Id member : centres(site, builder)) marks[member].store(1, std::memory_order_relaxed);
        rings = std::max(rings, builder.rings());
      }
      return rings;
    });
    return {marks.begin(), marks.end()};
  }

  const Cloud* cloud_;
  ValueArrays values_;
  Subset numbers_;  ///< the sites that have a stencil
  std::vector<StencilQuality> qualities_;
  std::vector<Cubic> cubics_;  ///< (stencils, components)
};

/// The weights are 1 / MSE^2, less that of the site's `own` patch. The mean's MSE is the `least` of theirs,
/// plus their variance.
OneSidedGradient weighted_mean(const std::vector<OneSidedGradient>& candidates, double least, double own) {
  const auto weight = [&](double mse) {
    return std::max(0.0, squared((least + tiny) / (mse + tiny)) - squared(least / own));
  };
  Gradient mean = Gradient::Zero(3, candidates.front().gradient.cols());
  double total = 0;
  for (const auto& [gradient, mse] : candidates) {
    mean += weight(mse) * gradient;
    total += weight(mse);
  }
  mean /= total;
  double spread = 0;
  for (const auto& [gradient, mse] : candidates) spread += weight(mse) * (gradient - mean).squaredNorm();
  return {.gradient = mean, .mse = least + spread / total};
}

void mark_troubled(Sites& sites, const PatchProperties& patches, Component& component) {
  const int rings = tuning::reference_rings / sites.cloud().dim();
  const Numbers around = sites.mean(component.residual_variance);
  const Numbers least = sites.least(around, rings);
  const Numbers high_around = sites.mean(component.high_residual_variance);
  sites.add_reach(rings + 1);
  for (Numbers* shares : {&component.troubled, &component.discontinuous, &component.exempt})
    *shares = Numbers(sites.size());
  sites.for_each(sites.present(), 10, [&](Id site) {
    const double variance = component.residual_variance[site];
    const double mse = variance * patches.noise_gain[site];
    const double size = std::fmax(component.cubic_gradient[site].squaredNorm(),
                                  component.element_gradient[site].squaredNorm());
    const double is_unresolved = exceeds(high_around[site] / (around[site] + tiny), tuning::unresolved_part) *
                                 exceeds(mse / (size + tiny), tolerance::squared_rounding);
    const double ratio = variance / (least[site] + tiny);
    component.troubled[site] = is_unresolved * exceeds(ratio, tuning::troubled_ratio);
    component.discontinuous[site] = is_unresolved * exceeds(ratio, tuning::discontinuous_ratio);
    component.mse[site] += component.discontinuous[site] * std::max(0.0, mse - component.mse[site]);
  });
}

}  // namespace

void use_one_sided_stencils(Sites& sites, const PatchProperties& patches, Component& component) {
  mark_troubled(sites, patches, component);
  const Flags chosen = where_positive(component.troubled);
  if (std::ranges::count(chosen, 1) == 0) return;
  // In cells of a higher order a solver's error has a pattern from node to node, which no stencil should
  // extrapolate. Their own gradient follows a kink between them, and the edge check falls back on it.
  const auto is_of_higher_order = [](const CellTable& table) {
    return table.stencils.size() > 0 && table.stencils[0].size() > 1;
  };
  if (sites.cloud().location() == Location::points &&
      std::ranges::any_of(sites.cloud().tables(), is_of_higher_order))
    return;

  const Numbers noise = sites.least(sites.mean(component.high_residual_variance),
                                    tuning::reference_rings / sites.cloud().dim());
  const CandidateStencils stencils(sites, component, chosen);
  sites.walk(chosen, 2000, [&](std::span<const Id> run, PatchBuilder& builder) {
    std::vector<OneSidedGradient> candidates;
    for (const Id site : run) {
      candidates.clear();
      const double floor = noise[site] + tolerance::equal_residuals * component.residual_variance[site];
      double least = component.mse[site];
      for (const Id centre : stencils.centres(site, builder)) {
        const auto candidate = stencils.evaluate(centre, site, floor, component.mse[site]);
        if (!candidate) continue;
        candidates.push_back(*candidate);
        least = std::min(least, candidate->mse);
      }
      const double share =
          component.troubled[site] * exceeds(component.mse[site] / (least + tiny), tuning::candidate_margin);
      if (!(share > 0)) continue;
      const auto [gradient, mse] = weighted_mean(candidates, least, component.mse[site]);
      component.gradient[site] += share * (gradient - component.gradient[site]);
      component.mse[site] = std::lerp(component.mse[site], mse, share);
      component.exempt[site] = share;
    }
    return 0;
  });
}

}  // namespace dgcalculus::recovery
