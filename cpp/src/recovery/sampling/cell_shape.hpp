#pragma once

// This folder takes data from a mesh's points and cells to other places: quadrature points, faces and lines.

#include <array>
#include <optional>

#include "recovery/neighbours/cell_tables.hpp"
#include "recovery/neighbours/shape_functions.hpp"

namespace dgcalculus::recovery {

/// A part of a cell or of its face, as the image of a reference cell.
struct Piece {
  reference::Shape shape;
  Matrix corners;  ///< (vertices, nodes): each is a mean of some of the cell's vertices
};

/// Times the values at a cell's nodes, these give the values and the derivatives at some points of a piece.
struct PieceTable {
  Matrix values;                      ///< (points, nodes)
  std::array<Matrix, 3> derivatives;  ///< along each of the piece's directions
};

/// How the cells of one block interpolate. Those with no shape functions are linear on each piece.
class CellShape {
 public:
  /// The block must outlive it.
  CellShape(const CellBlock& block, int dim);

  [[nodiscard]] int order() const { return functions_ ? functions_->order : 1; }

  /// A pyramid is a hexahedron with a collapsed top, whose determinant has two more degrees.
  [[nodiscard]] bool has_apex() const { return block_->type.starts_with("pyramid"); }

  /// Whether all cells have the same pieces and faces. Polyhedra have not.
  [[nodiscard]] bool is_uniform() const { return block_->cell_faces.size() == 0; }

  [[nodiscard]] std::vector<Piece> pieces(Index cell) const;

  /// The vertices round each face, by their places among the cell's nodes. As in a `FaceMesh`, a face that
  /// has collapsed is left out.
  [[nodiscard]] std::vector<std::vector<Id>> rings(Index cell) const;

  [[nodiscard]] std::vector<Piece> pieces_of_face(std::span<const Id> ring) const;

  /// A face's nodes: its vertices, those along each edge in turn, and the others. In a cell of higher order
  /// the second result has their coordinates in the face's one piece.
  [[nodiscard]] std::pair<std::vector<Id>, Matrix> nodes_of_face(std::span<const Id> ring) const;

  /// `points` (n, 3) are in the piece's reference cell.
  [[nodiscard]] PieceTable tabulate(const Piece& piece, const Matrix& points) const;

 private:
  /// `no_id` stands for the mean of the nodes.
  [[nodiscard]] Piece piece_with(reference::Shape shape, std::span<const Id> corners) const;

  const CellBlock* block_;
  int dim_;
  CellTable table_;
  std::optional<ShapeFunctions> functions_;
};

}  // namespace dgcalculus::recovery
