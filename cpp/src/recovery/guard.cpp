#include <Eigen/LU>
#include <algorithm>

#include "recovery/stages.hpp"

namespace dgcalculus::recovery {
namespace {

/// The plain slope's squared error is taken as this many times the variance of its cells' own slopes.
constexpr double spread_factor = 0.1;

/// The share of the plain slope, over the ratio of the risk to the squared gap.
constexpr double caution = 0.6;

/// A slope whose risk is below this part of the squared gap is ever less held to that variance.
constexpr double resolved = 0.03;

/// At a boundary the cells agree on the slope across it even where that is wrong. This is the boundary's
/// normal, and zero where the neighbours lie all round.
Point outward(const Sites& sites, Id site) {
  const Point mean = sites.mean_offset(site);
  const Point normal = sites.dual(site, mean);
  return (1 - ramp(normal.dot(mean), level_lean, boundary_lean)) * normal.normalized();
}

/// In a sheet too thin for any patch, or across a thin direction beside a jump, a point's cells agree on the
/// slope better than any fit knows it. In such directions the plain slope stands.
Slope within_spread(const Slope& change, const Eigen::Matrix3d& spread, double risk, const Point& outward) {
  const double scale = spread_factor * spread.trace() + risk + tiny;
  const Eigen::Matrix3d prior = spread_factor / scale * spread + 100 * outward * outward.transpose();
  const Eigen::Matrix3d sum = prior + (risk / scale + 1e-6) * Eigen::Matrix3d::Identity();
  const double strength = std::min(1.0, risk / (resolved * change.squaredNorm() + tiny));
  return change - squared(strength) * (risk / scale) * sum.inverse().eval().lazyProduct(change);
}

}  // namespace

void guard(Sites& sites, const Survey& survey, Channel& channel) {
  Numbers gap(sites.size());
  sites.for_each(sites.present(), 10, [&](Id site) {
    if (channel.plain[site].allFinite())
      gap[site] = (channel.slope[site] - channel.plain[site]).squaredNorm();
  });
  const Numbers gap_around = sites.mean(gap);
  const Numbers risk_around = sites.mean(channel.risk);
  sites.add_reach(1);
  sites.for_each(sites.present(), 10, [&](Id site) {
    const double share = channel.sided[site] != 0 ? channel.risk[site] / (gap[site] + tiny)
                                                  : risk_around[site] / (gap_around[site] + tiny);
    Slope change = std::max(0.0, 1 - caution * share) * (channel.slope[site] - channel.plain[site]);
    if (channel.rough[site] != calm) {
      if (const auto spread = plain_spread(sites, site, channel.rows))
        change = within_spread(change, *spread, channel.risk[site], outward(sites, site));
    }
    channel.slope[site] = channel.plain[site] + change;
    if (survey.checked[site] == 0) channel.risk[site] += gap[site];  // No residual tells of the error.
  });
}

}  // namespace dgcalculus::recovery
