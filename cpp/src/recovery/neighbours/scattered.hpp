#pragma once

#include "recovery/neighbours/discretisation.hpp"

namespace dgcalculus::recovery {

/// Pairs of neighbours among distinct points. Going outward from a point, each further one is its neighbour
/// unless it lies beyond an earlier neighbour. Unlike a fixed number of nearest points, that surrounds it
/// however uneven the spacing is. The pairs of one point follow one another, the nearest first.
Lists link_scattered(const std::vector<Point>& points);

}  // namespace dgcalculus::recovery
