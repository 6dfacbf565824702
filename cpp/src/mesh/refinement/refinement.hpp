#pragma once

// This folder refines a mesh, everywhere or at marked cells, and coarsens it again. It also finds where the
// cells of two refinements of one mesh overlap.

#include <optional>
#include <span>
#include <vector>

#include "mesh/refinement/forest.hpp"

namespace dgcalculus::mesh {

/// The arrays of a finer mesh of the same domain, and where its parts come from.
struct Refinement {
  Matrix points;                  ///< The old points keep their numbers.
  std::vector<CellGroup> groups;  ///< Children are in the order of their parents. Simplices are positive.
  std::vector<Id> parents;        ///< one a cell

  /// Each new point is a combination of the nodes of an old cell. Both have a row a point, padded with zeros.
  std::vector<Id> sources;
  std::vector<double> weights;

  /// The pieces of the facets that were asked for, shape (n, `facet_width`), and the old facet of each.
  std::vector<Id> facet_points;
  std::vector<Id> facet_parents;

  /// That of this refinement alone, and the old cell that each of its ancestors is, or is a piece of.
  Ancestry ancestry;
  std::vector<Id> ancestor_sources;
};

/// Cuts every cell into 2^dim, or the `marked` ones, which leaves hanging nodes. But in a conforming mesh of
/// simplices it bisects each of those at its longest edge, and then as many others as it takes to leave none.
Refinement refine(const Mesh& mesh, std::optional<std::span<const Id>> marked, std::span<const Id> facets);

/// The cells across those facets of `cell` at which no node may hang: periodic sides, junctions, and those
/// where two triangles meet a quadrilateral.
std::vector<Index> tied_neighbours(const Mesh& mesh, Index cell);

}  // namespace dgcalculus::mesh
