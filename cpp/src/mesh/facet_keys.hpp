#pragma once

#include <span>
#include <vector>

#include "dgcalculus/mesh/topology.hpp"

/// Names for facets, on which all their cells agree.
namespace dgcalculus::mesh {

/// Moves a facet to the lower side, if it lies on the upper side of a periodic axis.
void wrap(const Mesh& mesh, std::span<Id> corners);

/// The corners after `wrap`, ascending and with `no_id` last. Of more than four, the last entry is a negative
/// hash. It reorders `corners`.
FacetPoints key_of(const Mesh& mesh, std::span<Id> corners);

}  // namespace dgcalculus::mesh
