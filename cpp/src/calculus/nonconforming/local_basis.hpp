#pragma once

#include <memory>
#include <vector>

#include "dgcalculus/calculus/space.hpp"
#include "mesh/geometry/point_sets.hpp"
#include "reference/basis.hpp"

namespace dgcalculus::calculus {

/// Gauss points a direction for the products of two of a polytope's basis functions.
int exact_points(const mesh::Mesh& mesh, Index cell, int degree);

/// The basis of a space at any points of any cell, a row a function.
class LocalBasis {
 public:
  explicit LocalBasis(const Space& space);

  [[nodiscard]] Matrix values(const mesh::PointSet& points) const;
  /// At one point, in the coordinates of `mesh::Hit`.
  void evaluate(Index cell, const Point& local, Vector& values) const;
  /// On a polytope: the derivatives along an axis of space, given the `values`.
  [[nodiscard]] Matrix derivatives(Index cell, const Matrix& values, int axis) const;

 private:
  struct Tables;

  [[nodiscard]] const reference::Basis& basis(Index cell) const;

  const mesh::Mesh* mesh_;
  std::array<std::shared_ptr<const reference::Basis>, 2> bases_;  ///< of the simplex and of the cube
  const Tables* tables_ = nullptr;                                ///< which the mesh keeps
};

/// Points of a polytope at which the values of a polynomial of the space's degree give its coefficients.
///
/// Where a cell has many faces, a coarse rule on each serves, and the small errors in its products are solved
/// for.
struct PolynomialRule {
  PolynomialRule(const Space& space, const LocalBasis& basis, Index cell);

  /// From rows of values, rows of coefficients.
  [[nodiscard]] Matrix coefficients(const Matrix& polynomials) const;

  mesh::PointSet points;
  Matrix values;  ///< of the basis

 private:
  Matrix tests_;       ///< the same times the weights
  Matrix correction_;  ///< the inverse of their products, or empty if the rule is exact
};

/// A field's components on one cell, shape (components, modes).
inline auto on_cell(const Space& space, auto& field, Index cell) {
  return field.middleCols(space.offset(cell), space.n_modes(cell));
}

/// The integrals of each row of `values` times each function of `basis`, with the weights among the values.
Matrix moments_of(const Matrix& values, const Matrix& basis);

/// The values (components, points) of a field on one cell, where the basis has these.
Matrix values_of(const Space& space, const ConstCoefficients& field, Index cell, const Matrix& basis);

}  // namespace dgcalculus::calculus
