#pragma once

#include "dgcalculus/calculus/projection.hpp"

/// Values at the quadrature points of all facets, with `n` Gauss points a direction.
///
/// A row of them runs facet after facet, each in its owner's order of points and with the tiles that
/// `mesh::Topology` gives it. The first side of a facet is its owner, out of which the normal points.
namespace dgcalculus::nonlinear {

using calculus::Coefficients;
using calculus::ConstCoefficients;
using calculus::Space;
using ConstRows = Eigen::Ref<const Matrix>;

/// The length of a row.
Index count_points(const mesh::Mesh& mesh, int n);

/// Writes a row for each component on the first side, and then on the second. On the boundary the two are
/// equal.
void traces(const Space& space, const ConstCoefficients& field, int n, Eigen::Ref<Matrix> out);

/// For these facets alone: the positions and the unit normals, a row an axis, and then the Jacobian
/// determinant. An integral over a facet is the mean over the reference facet of the integrand times that, or
/// on a non-conforming one the sum. A surface or a curve has further rows: the second side's normals, and
/// what a conservative flux multiplies the Jacobian determinant by.
Matrix facet_geometry(const mesh::Mesh& mesh, std::span<const Id> facets, int n);

/// The length or the area of each facet, from `n` points a direction.
Vector facet_measures(const mesh::Mesh& mesh, int n);

/// The integrals over these facets of each component, a row each, and then of it times each entry of the
/// outward normal. Each of two cells gives half of its own.
Matrix facet_integrals(const Space& space, const ConstCoefficients& field, std::span<const Id> facets);

/// One side of the facets at some points.
struct FluxState {
  ConstRows values;           ///< (components, points)
  calculus::LentRows fluxes;  ///< (components * dim, points)
  calculus::LentRows speeds;  ///< (waves, points), of either sign
};

/// The local Lax-Friedrichs flux along `normals` (dim, points).
Matrix lax_friedrichs(const FluxState& inside, const FluxState& outside, const ConstRows& normals);

}  // namespace dgcalculus::nonlinear
