#pragma once

#include <functional>

#include "mesh/refinement/forest.hpp"

namespace dgcalculus::mesh {

/// A piece of what a cell of one mesh and a cell of another have in common. It has their shape.
struct Overlap {
  std::array<Index, 2> cells;
  std::array<AffineMap, 2> maps;  ///< from the piece's reference cell into that of each cell
};

/// Visits pieces that fill the domain once, if both meshes come from the same roots, and tells whether they
/// do.
///
/// Cubes are always nested. A simplex that was cut evenly in one mesh and bisected in the other is clipped.
/// The pieces of one root, and so those of any cell, come on one thread and in a fixed order.
bool for_each_overlap(const Forest& first, const Forest& second,
                      const std::function<void(const Overlap&)>& visit);

}  // namespace dgcalculus::mesh
