// Holds the result within an ellipsoid round the averaged element gradient, whose axes are a few standard
// deviations of the cells' own gradients nearby. That catches errors of opposite signs at the two ends of an
// edge, which no integral along it sees: in a curved layer one cell thick, or in the tail of a steep decay.

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "recovery/selection/stages.hpp"

namespace dgcalculus::recovery {
namespace {

using Eigen::Matrix3d;

/// The nearest step s with the sum of s' C^-1 s over the components at most 1. Along each axis of C it is the
/// step times v / (v + m), for that axis's variance v and one multiplier m.
Gradient within_ellipsoid(const Gradient& step, const Matrix3d& covariance) {
  const double floor = tolerance::rounding * (covariance.trace() + step.squaredNorm()) + tiny;
  const Matrix3d regular = covariance + floor * Matrix3d::Identity();
  if (regular.llt().matrixL().solve(Matrix3d::Identity()).lazyProduct(step).squaredNorm() <= 1) return step;
  const Eigen::SelfAdjointEigenSolver<Matrix3d> axes(regular);
  const Eigen::Array3d variances = axes.eigenvalues().array().max(floor);
  const Gradient parts = axes.eigenvectors().transpose().lazyProduct(step);
  const Eigen::Array3d squares = parts.rowwise().squaredNorm().array() * variances;
  // Newton's method on the inverse of the norm, which is concave and nearly linear in m, rises straight to
  // the root.
  double multiplier = 0;
  for (int k = 0; k < limit::newton_steps; ++k) {
    const Eigen::Array3d terms = squares / (variances + multiplier).square();
    const double norm = std::sqrt(terms.sum());
    if (norm <= 1 + tolerance::rounding) break;
    multiplier += (norm - 1) * terms.sum() / (terms / (variances + multiplier)).sum();
  }
  return axes.eigenvectors().lazyProduct((variances / (variances + multiplier)).matrix().asDiagonal() *
                                         parts);
}

double radius_at(const PatchProperties& patches, const Component& component, Id site) {
  return std::lerp(tuning::bracket_radius, tuning::certain_radius, certainty(patches, component, site));
}

/// A sum of the squares d d' of vectors.
struct Scatter {
  Triple diagonal;
  Triple across;  ///< yz, zx and xy

  void add(Triple d) {
    diagonal = diagonal + Triple{.x = d.x * d.x, .y = d.y * d.y, .z = d.z * d.z};
    across = across + Triple{.x = d.y * d.z, .y = d.z * d.x, .z = d.x * d.y};
  }

  /// Of the element gradient's change from one site to another. Returns whether the other has one.
  bool add_change(const Component& component, Id site, Id other) {
    const Gradients& mean = component.element_gradient;
    if (!std::isfinite(mean.column(other, 0).x)) return false;
    for (Index c = 0; c < component.range.count; ++c) add(mean.column(other, c) - mean.column(site, c));
    return true;
  }

  [[nodiscard]] Matrix3d matrix() const {
    return Matrix3d{
        {diagonal.x, across.z, across.y}, {across.z, diagonal.y, across.x}, {across.y, across.x, diagonal.z}};
  }

  /// The sum of s' C^-1 s over the components of the site's step, by Cholesky's method. C is this sum, with
  /// `floor` added along its diagonal.
  [[nodiscard]] double squared_length(const Component& component, Id site, double floor) const {
    const double first = 1 / (diagonal.x + floor);
    const double second = 1 / (diagonal.y + floor - across.z * across.z * first);
    const double coupling = across.x - across.z * across.y * first;
    const double third = 1 / (diagonal.z + floor - squared(across.y) * first - squared(coupling) * second);
    double sum = second > 0 && third > 0 ? 0 : unknown;
    for (Index c = 0; c < component.range.count; ++c) {
      const Triple s = component.gradient.column(site, c) - component.element_gradient.column(site, c);
      const double y = s.y - across.z * first * s.x;
      sum += s.x * s.x * first + y * y * second +
             squared(s.z - across.y * first * s.x - coupling * second * y) * third;
    }
    return sum;
  }
};

/// The changes to a few neighbours are only a part of the covariance. Mostly the step is within that part
/// already, and then the rest cannot change the result.
bool is_surely_within(const Sites& sites, const PatchProperties& patches, const Component& component,
                      Id site) {
  if (exactness(patches, component, site) == 1) return true;
  const Cloud& cloud = sites.cloud();
  Index count = 1;
  for (const Id link : cloud.links()[site]) count += std::ssize(cloud.members()[link]) - 1;
  const double allowed = squared(radius_at(patches, component, site)) / static_cast<double>(count);
  Scatter scatter;
  for (const Id link : cloud.links()[site]) {
    for (const Id other : unless_pole(cloud.members()[link])) {
      if (sites.present()[other] != 0) scatter.add_change(component, site, other);
    }
    const double floor = tolerance::rounding * (scatter.diagonal.x + scatter.diagonal.y + scatter.diagonal.z);
    if (scatter.squared_length(component, site, floor + tiny) <= allowed) return true;
  }
  return false;
}

}  // namespace

void bracket(Sites& sites, const PatchProperties& patches, Component& component) {
  if (sites.cloud().is_scattered()) return;
  const Gradients& mean = component.element_gradient;
  sites.add_reach(2);
  Flags doubtful(sites.size(), 0);
  sites.for_each(sites.present(), 100, [&](Id site) {
    if (mean[site].allFinite() && component.gradient[site].allFinite())
      doubtful[site] = is_surely_within(sites, patches, component, site) ? 0 : 1;
  });
  const Subset near(sites.cloud().location() == Location::points ? sites.with_neighbours(doubtful) : Flags());
  std::vector<Matrix3d> own(near.size(), Matrix3d::Zero());
  if (!own.empty()) {
    sites.for_each(near.flags(), 300, [&](Id site) {
      if (mean[site].allFinite())
        own[near[site]] = element_covariance(sites, site, component.values, mean[site]);
    });
  }
  sites.for_each(doubtful, 300, [&](Id site) {
    Matrix3d covariance = own.empty() ? Matrix3d::Zero() : own[near[site]];
    Scatter scatter;
    double count = 1;
    sites.for_neighbours(site, [&](Id other) {
      if (!scatter.add_change(component, site, other)) return;
      if (!own.empty()) covariance += own[near[other]];
      ++count;
    });
    covariance += scatter.matrix();
    const Gradient step = component.gradient[site] - mean[site];
    const double radius = radius_at(patches, component, site);
    const Gradient cut = step - within_ellipsoid(step, squared(radius) / count * covariance);
    const double share = 1 - exactness(patches, component, site);
    component.gradient[site] -= share * cut;
    if (share * cut.squaredNorm() == 0) return;
    // The error that the fit had is cut as its step is, but the result is no better than the cells' spread.
    const double kept = component.squared_step(site) / step.squaredNorm();
    component.mse[site] =
        kept * component.mse[site] + squared(1 - std::sqrt(kept)) * component.squared_step(site);
  });
}

}  // namespace dgcalculus::recovery
