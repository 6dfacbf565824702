#pragma once

#include "recovery/neighbours/cloud.hpp"

namespace dgcalculus::recovery {

/// Scattered points that lie on a curved surface or a curve.
struct Surface {
  Lists links;  ///< the pairs that are neighbours along it
  std::vector<TangentSpace> tangent_spaces;
};

/// `links` are those of `link_scattered`, for points that vary in `dim` coordinates. Points that fill those
/// have no surface, and nor have parallel planes or a stack of three sheets.
std::optional<Surface> find_surface(const std::vector<Point>& points, int dim, const Lists& links);

}  // namespace dgcalculus::recovery
