#pragma once

#include "recovery/selection/stages.hpp"
#include "recovery/series/noise.hpp"

/// This folder differentiates values along one axis. Everywhere in it `x` rises strictly, and all numbers are
/// finite.
///
/// Three derivatives compete at each row, by their mean squared errors: that of the local stages, which keeps
/// to its side of a kink; that of an interpolating polynomial, for exact values; and that of smoothing
/// splines, for noisy ones.
namespace dgcalculus::recovery {

/// Connected sites on one straight line.
struct Series {
  Point direction;
  std::vector<Id> sites;  ///< in their order along it
};

/// Those of the present sites. Cell means and periodic meshes have none.
std::vector<Series> find_series(const Cloud& cloud, const Flags& present);

/// Writes the gradient, its MSE and the widths at their sites. `wild` is empty, or tells for each site how
/// far its value is a replacement.
void differentiate_series(const Cloud& cloud, std::span<const Series> series, const Correlation& correlation,
                          series::Column wild, Component& component, Numbers& patch_width);

}  // namespace dgcalculus::recovery
