#pragma once

#include "calculus/bundles.hpp"

namespace dgcalculus::nonlinear {

/// Where a contact's points start in a row of values at all facets.
inline Index first_column(const mesh::Mesh& mesh, Index contact, int n) {
  return mesh.topology().tiles(contact).first * calculus::points_per_tile(mesh, n);
}

}  // namespace dgcalculus::nonlinear
