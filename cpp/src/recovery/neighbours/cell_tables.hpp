#pragma once

#include "dgcalculus/reference/shape.hpp"
#include "recovery/neighbours/discretisation.hpp"

namespace dgcalculus::recovery {

/// What is known of a type of cell: its own gradient at its nodes, its edges and faces, and a quadrature
/// rule.
struct CellTable {
  /// Throws `std::invalid_argument` for a type that is unknown, or that has other nodes or another dimension.
  CellTable(const CellBlock& block, int dim);

  /// List `node * dim + r` has the other nodes whose differences from that node, times the weights, give the
  /// derivative along the cell's direction r there. A type with no shape functions has no lists.
  Lists stencils;
  std::vector<double> stencil_weights;

  Lists edges;     ///< the nodes along each, at equal steps of the reference cell
  Lists edges_at;  ///< of each node
  Lists faces;  ///< the vertices round each. A polyhedron has its own, and a type that is not known has none.

  /// A Lagrange cell has too many nodes for all to be neighbours. These are the nodes of each box of its
  /// lattice.
  Lists subcells;

  /// A cell is made of pieces that share a quadrature rule. `no_id` stands for the mean of the nodes.
  /// A polyhedron has no pieces here, and the rule of a tetrahedron.
  Lists pieces;
  reference::Shape piece_shape;
  std::vector<double> weights;  ///< (points)
  std::vector<double> shapes;   ///< (points, 1 + dim, nodes of a piece): values, then derivatives
};

}  // namespace dgcalculus::recovery
