// Shrinks the fit toward the averaged element gradient. With d their distance, the fit keeps the share
// max(0, 1 - strength MSE / d^2), which is the form of the positive-part James-Stein estimator.

#include <Eigen/LU>
#include <algorithm>

#include "recovery/selection/stages.hpp"

namespace dgcalculus::recovery {
namespace {

/// A fit's error is largest along the direction in which its patch is thinnest, which in a thin plate would
/// hide a step along the plate. This weighs each direction of a step by the patch's extent, so that on the
/// whole the MSE stays as it is.
double whitened_square(const Sites& sites, Id site, const Gradient& step) {
  const TangentSpace& space = sites.cloud().tangent_space(site);
  const Eigen::Matrix3d moment = sites.second_moment(site);
  Eigen::Matrix3d regular = space.axes.transpose() * moment * space.axes;
  regular.diagonal().array() += tolerance::rounding * moment.trace() + tiny;
  regular.diagonal().tail(3 - space.rank).setOnes();
  const double gain = regular.inverse().diagonal().head(space.rank).sum() / std::max(space.rank, 1);
  return gain * step.cwiseProduct(moment.lazyProduct(step)).sum();
}

/// 1 where the patch is no thicker than its layers make it, and 0 where they curve or widen. A fit takes such
/// a curve for information across the layers, and its MSE is then far too small.
double flatness(const Sites& sites, const PatchProperties& patches, Id site) {
  double nearest = std::numeric_limits<double>::infinity();
  sites.for_neighbours(site, [&](Id other) {
    if (const auto offset = sites.cloud().offset(site, other)) nearest = std::min(nearest, offset->norm());
  });
  return 1 - exceeds(patches.width[site] / (nearest + tiny), tuning::flat_width);
}

/// The normal of the boundary at a site. It fades to zero where the neighbours lie all round.
Point boundary_normal(const Sites& sites, Id site) {
  const Point mean = sites.mean_offset(site);
  const Point normal = sites.dual(site, mean);
  return (1 - ramp(normal.dot(mean), tuning::boundary_offset / 2, tuning::boundary_offset)) *
         normal.normalized();
}

/// In a sheet too thin for any patch, a point's cells agree on the gradient better than any fit knows it.
/// This takes their `covariance` as the prior of the change from their mean, and returns its posterior mean.
Gradient posterior_change(const Gradient& change, const Eigen::Matrix3d& covariance, double mse,
                          const Point& normal) {
  const double scale = tuning::element_error * covariance.trace() + mse + tiny;
  const Eigen::Matrix3d prior =
      tuning::element_error / scale * covariance + tuning::boundary_variance * normal * normal.transpose();
  const Eigen::Matrix3d sum = prior + (mse / scale + tolerance::tie) * Eigen::Matrix3d::Identity();
  const double strength = std::min(1.0, mse / (tuning::resolved_part * change.squaredNorm() + tiny));
  return change - squared(strength) * (mse / scale) * sum.inverse().eval().lazyProduct(change);
}

}  // namespace

bool has_linear_cells(const Cloud& cloud) {
  const auto is_linear = [](const CellTable& table) {
    return table.stencils.size() > 0 && table.stencils[0].size() == 1;
  };
  return cloud.location() == Location::points && !cloud.is_scattered() &&
         std::ranges::all_of(cloud.tables(), is_linear);
}

void guard(Sites& sites, const PatchProperties& patches, Component& component) {
  Numbers distance(sites.size());  // squared
  sites.for_each(sites.present(), 100, [&](Id site) {
    distance[site] = component.squared_step(site);
    if (distance[site] == 0 || patches.is_stretched[site] == 0) return;
    const Gradient step = component.gradient[site] - component.element_gradient[site];
    distance[site] =
        std::max(distance[site], flatness(sites, patches, site) * whitened_square(sites, site, step));
  });
  const Numbers distance_around = sites.mean(distance);
  const Numbers mse_around = sites.mean(component.mse);
  const bool has_prior = has_linear_cells(sites.cloud());  // Quadratic cells agree, right or wrong.
  sites.add_reach(1);
  sites.for_each(sites.present(), 10, [&](Id site) {
    const auto kept = [](double mse, double square) {
      return std::max(0.0, 1 - tuning::guard_strength * mse / (square + tiny));
    };
    const double share = std::lerp(kept(mse_around[site], distance_around[site]),
                                   kept(component.mse[site], distance[site]), component.exempt[site]);
    const auto elements = component.element_gradient[site];
    Gradient change = share * (component.gradient[site] - elements);
    if (has_prior && component.troubled[site] > 0 && elements.allFinite()) {
      const Eigen::Matrix3d covariance = element_covariance(sites, site, component.values, elements);
      change +=
          component.troubled[site] *
          (posterior_change(change, covariance, component.mse[site], boundary_normal(sites, site)) - change);
    }
    component.gradient[site] = elements + change;
  });
}

}  // namespace dgcalculus::recovery
