#pragma once

#include "mesh/refinement/forest.hpp"

namespace dgcalculus::mesh {

struct Coarsening {
  std::vector<Id> replacements;  ///< for each cell, the ancestor that takes its place, or `no_id`

  /// For each facet that was asked for, the coarse one that holds it. Shape (n, `facet_width`).
  std::vector<Id> facet_points;
};

/// Undoes the last refinement of each ancestor whose children are all `marked` cells.
///
/// An even cut is undone even if that leaves hanging nodes, but only together with the cells that
/// `tied_neighbours` gives. A bisection is undone only if no cell then has its midpoint as a vertex.
Coarsening coarsen(const Forest& forest, std::span<const Id> marked, std::span<const Id> facets);

}  // namespace dgcalculus::mesh
