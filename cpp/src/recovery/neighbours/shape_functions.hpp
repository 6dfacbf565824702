#pragma once

#include <functional>
#include <optional>

#include "recovery/neighbours/discretisation.hpp"

namespace dgcalculus::recovery {

/// A cell's nodes in its reference cell, and the polynomials that interpolate between them.
struct ShapeFunctions {
  static constexpr int values = -1;  ///< in place of a direction

  Matrix nodes;  ///< (nodes, 3)
  int order;

  /// At reference points (n, 3), their derivatives along a direction or their `values`: (n, nodes).
  std::function<Matrix(const Matrix& points, int direction)> tabulate;
};

/// For the types that have a reference cell, quadratic prisms and pyramids, and Lagrange cells with a
/// lattice.
std::optional<ShapeFunctions> shape_functions(const CellBlock& block, int dim);

}  // namespace dgcalculus::recovery
