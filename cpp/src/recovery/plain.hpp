#pragma once

#include "recovery/fits.hpp"

/// The gradient of degree 1, from a site's own cells. It follows their shapes, so it survives thin curved
/// layers and sheets that are too narrow for any patch.
namespace dgcalculus::recovery {

/// At a point, the mean of its cells' own gradients there. In a cell, the gradient through means at its
/// nodes. Where cells give none, a linear fit. It is NaN where the neighbours do not span the site's
/// directions.
std::vector<Slopes> plain_slopes(Sites& sites, const Rows& rows, std::span<const Part> parts);

/// The covariance of the cells' own gradients at a point, if it has any.
std::optional<Eigen::Matrix3d> plain_spread(const Sites& sites, Id site, const Rows& rows);

/// The mean square of the cells' own gradients at a point, for values that `rise` from there to a neighbour.
double plain_size(const Sites& sites, Id site, const std::function<double(Id)>& rise);

}  // namespace dgcalculus::recovery
