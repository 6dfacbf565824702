#include "recovery/sampling/cell_shape.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <stdexcept>
#include <tuple>

#include "dgcalculus/reference/cell_type.hpp"
#include "recovery/parameters.hpp"

namespace dgcalculus::recovery {
namespace {

/// With one corner moved to the mean of a face's vertices.
Piece with_middle_of(std::span<const Id> ring, Index corner, Piece piece) {
  piece.corners.row(corner).setZero();
  for (const Id node : ring) piece.corners(corner, node) += 1 / static_cast<double>(ring.size());
  return piece;
}

}  // namespace

CellShape::CellShape(const CellBlock& block, int dim)
    : block_(&block), dim_(dim), table_(block, dim), functions_(shape_functions(block, dim)) {
  if (block.type == "convex_point_set")
    throw std::invalid_argument("A convex point set has no faces, so its volume is not known.");
}

Piece CellShape::piece_with(reference::Shape shape, std::span<const Id> corners) const {
  Piece piece{.shape = shape, .corners = Matrix::Zero(n_vertices(shape), block_->width)};
  for (Index k = 0; k < piece.corners.rows(); ++k) {
    if (corners[k] == no_id) {
      piece.corners.row(k).setConstant(1 / static_cast<double>(block_->width));
    } else {
      piece.corners(k, corners[k]) = 1;
    }
  }
  return piece;
}

std::vector<Piece> CellShape::pieces(Index cell) const {
  std::vector<Piece> found;
  if (is_uniform()) {
    for (Index k = 0; k < table_.pieces.size(); ++k)
      found.push_back(piece_with(table_.piece_shape, table_.pieces[k]));
    return found;
  }
  for (const std::vector<Id>& ring : rings(cell)) {
    for (std::size_t k = 0; k < ring.size(); ++k) {
      const std::array corners{no_id, no_id, ring[k], ring[(k + 1) % ring.size()]};
      found.push_back(with_middle_of(ring, 1, piece_with(reference::Shape::tetrahedron, corners)));
    }
  }
  return found;
}

std::vector<std::vector<Id>> CellShape::rings(Index cell) const {
  const std::span<const Id> nodes = block_->nodes_of(cell);
  std::vector<std::vector<Id>> found;
  for (Index f = 0; is_uniform() && f < table_.faces.size(); ++f)
    found.emplace_back(table_.faces[f].begin(), table_.faces[f].end());
  for (const Id face : is_uniform() ? std::span<const Id>() : block_->cell_faces[cell]) {
    std::vector<Id>& ring = found.emplace_back();
    for (const Id point : block_->faces[face]) {
      ring.push_back(static_cast<Id>(std::ranges::find(nodes, point) - nodes.begin()));
      if (ring.back() == block_->width)
        throw std::invalid_argument("A polyhedron's face has a point that the polyhedron has not.");
    }
  }
  std::erase_if(found, [&](const std::vector<Id>& ring) {
    int edges = 0;
    for (std::size_t k = 0; k < ring.size(); ++k)
      edges += nodes[ring[k]] != nodes[ring[(k + 1) % ring.size()]] ? 1 : 0;
    return dim_ > 1 && edges < dim_;
  });
  return found;
}

std::vector<Piece> CellShape::pieces_of_face(std::span<const Id> ring) const {
  const auto size = static_cast<int>(ring.size());
  if (size <= 4) return {piece_with(size == 4 ? reference::cube(2) : reference::simplex(size - 1), ring)};
  std::vector<Piece> fan;
  for (int k = 0; k < size; ++k) {
    const std::array corners{no_id, ring[k], ring[(k + 1) % size]};
    fan.push_back(with_middle_of(ring, 0, piece_with(reference::Shape::triangle, corners)));
  }
  return fan;
}

std::pair<std::vector<Id>, Matrix> CellShape::nodes_of_face(std::span<const Id> ring) const {
  if (!functions_ || order() == 1 || dim_ == 1) return {{ring.begin(), ring.end()}, Matrix()};
  const Matrix& nodes = functions_->nodes;
  const auto size = static_cast<Id>(ring.size());
  const auto arm = [&](Id from, Id to) -> Point { return nodes.row(to) - nodes.row(from); };
  Eigen::Matrix3d sides = Eigen::Matrix3d::Zero();
  sides.col(0) = arm(ring[0], ring[1]);
  if (size > 2) sides.col(1) = arm(ring[0], ring.back());
  Eigen::Matrix3d squares = sides.transpose() * sides;
  squares.diagonal().tail(4 - dim_).setOnes();
  const Eigen::Matrix3d to_face = squares.inverse() * sides.transpose();

  // They are sorted by their kind, then by their edge, and then along that.
  std::vector<std::tuple<int, Id, double, Id>> found;
  for (Id node = 0; node < nodes.rows(); ++node) {
    if (!(sides * to_face * arm(ring[0], node) - arm(ring[0], node)).isZero(tolerance::tie)) continue;
    std::tuple key(2, Id{0}, 0.0, node);
    for (Id k = 0; k < size; ++k) {
      const Point edge = arm(ring[k], ring[(k + 1) % size]);
      const Point offset = arm(ring[k], node);
      const double part = offset.dot(edge) / edge.squaredNorm();
      if ((offset - part * edge).isZero(tolerance::tie))
        key = std::min(key, std::tuple(node == ring[k] ? 0 : 1, k, part, node));
    }
    found.push_back(key);
  }
  std::ranges::sort(found);
  std::pair<std::vector<Id>, Matrix> out({}, Matrix(found.size(), 3));
  for (const auto& [kind, edge, part, node] : found) {
    out.second.row(std::ssize(out.first)) = to_face * arm(ring[0], node);
    out.first.push_back(node);
  }
  return out;
}

PieceTable CellShape::tabulate(const Piece& piece, const Matrix& points) const {
  const int dim = dimension(piece.shape);
  if (dim == 0) return {.values = piece.corners, .derivatives = {}};
  const reference::CellType& linear = reference::CellType::first_order(piece.shape);
  PieceTable table{.values = linear.values(points) * piece.corners, .derivatives = {}};
  for (int r = 0; r < dim; ++r) table.derivatives[r] = linear.derivatives(points, r) * piece.corners;
  if (!functions_ || order() == 1) return table;

  // The linear functions lead into the cell's reference cell, and the chain rule leads back.
  const Matrix inner = table.values * functions_->nodes;
  PieceTable curved{.values = functions_->tabulate(inner, ShapeFunctions::values), .derivatives = {}};
  for (int r = 0; r < dim; ++r) curved.derivatives[r] = Matrix::Zero(points.rows(), block_->width);
  for (int a = 0; a < dim_; ++a) {
    const Matrix along = functions_->tabulate(inner, a);
    for (int r = 0; r < dim; ++r) {
      const Vector factors = table.derivatives[r] * functions_->nodes.col(a);
      curved.derivatives[r] += factors.asDiagonal() * along;
    }
  }
  return curved;
}

}  // namespace dgcalculus::recovery
