#pragma once

#include "recovery/finite_volumes/links.hpp"
#include "recovery/sampling/geometry.hpp"

namespace dgcalculus::recovery {

/// A field on some faces.
struct Trace {
  Matrix values;     ///< (faces, components)
  Matrix gradients;  ///< (faces, 3 components)
  Flags is_known;    ///< whether something lies behind the face. If not, the cell's gradient leads to it.
};

/// The values and the normal derivatives are those that a second-order solver balances: at a wall, the first
/// cell's difference. A higher order would be several times worse for the flux. OpenFOAM, whose faces are
/// oriented, does not correct that difference for a skewed cell.
///
/// Along a boundary with values, the gradient is that of those values, so it is zero on a wall at rest.
/// Elsewhere it stays the cell's, which `gradients` has with a row a face. The links must be made of the
/// geometry's faces and of these conditions.
Trace trace_on(const Geometry& geometry, const Links& links, std::span<const BoundaryCondition> conditions,
               std::span<const Id> faces, Matrix gradients);

}  // namespace dgcalculus::recovery
