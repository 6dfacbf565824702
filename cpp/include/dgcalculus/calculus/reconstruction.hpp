#pragma once

#include <span>

#include "dgcalculus/calculus/space.hpp"
#include "dgcalculus/recovery/gradient.hpp"

/// Fields from values at a mesh's points or in its cells.
/// Point values have shape (components, points). The space's degree must be at least the order of the cells.
namespace dgcalculus::calculus {

/// Plain interpolation with the cells' own shape functions. A polytope gets a least-squares fit.
void interpolate(const Space& space, const ConstCoefficients& values, Coefficients out);

/// In 1D, the cubic with these values and slopes at the ends of each cell, corrected to meet a middle point.
void interpolate_hermite(const Space& space, const ConstCoefficients& values, const ConstCoefficients& slopes,
                         Coefficients out);

/// The mesh as a cloud.
struct MeshCloud {
  const recovery::Cloud* cloud;
  double unit = 1;                 ///< of the cloud's lengths
  std::span<const Id> points;      ///< the mesh's point for each of the cloud's, unless they are the same
  std::span<const Id> cells = {};  ///< the cloud's cell for each of the mesh's, unless they are the same

  [[nodiscard]] Index cell(Index own) const { return cells.empty() ? own : cells[own]; }
};

/// A field from `recovery::trusted_cubics` of up to three components, and its reach. From values at points it
/// meets `at_points`, and is continuous except at loose facets.
/// From values in cells it is zero at the centroids.
int reconstruct(const Space& space, const MeshCloud& sites, const recovery::Values& values, int degree,
                const ConstCoefficients& at_points, Coefficients out);

}  // namespace dgcalculus::calculus
