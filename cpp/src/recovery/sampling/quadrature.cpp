// The rules of a `Geometry`, in its cells and on its faces.

#include "reference/quadrature.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <map>

#include "recovery/sampling/geometry.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::recovery {
namespace {

/// The quadrature points of several pieces of one dimension.
struct PiecesRule {
  int dim = 0;
  std::vector<PieceTable> tables;
  std::vector<Vector> weights;
};

/// It is exact for the product of two fields on straight cells, and for the volume of curved ones.
PiecesRule rule_on(const CellShape& shape, const std::vector<Piece>& pieces) {
  PiecesRule found;
  for (const Piece& piece : pieces) {
    found.dim = dimension(piece.shape);
    const int points =
        std::max(shape.order() + (found.dim < 3 || shape.has_apex() ? 2 : 1), (3 * shape.order() + 1) / 2);
    const reference::Rule rule =
        found.dim > 0 ? quadrature(piece.shape, std::min(points, reference::max_points(found.dim)))
                      : reference::Rule{.points = Matrix::Zero(1, 3), .weights = Vector::Ones(1)};
    found.tables.push_back(shape.tabulate(piece, rule.points));
    found.weights.emplace_back(measure(piece.shape) * rule.weights);
  }
  return found;
}

/// A curve's tangent or a surface's normal, with the length of the map's determinant. For a solid or a point,
/// that determinant and two zeros.
Point extent_at(const PieceTable& table, Index row, int dim,
                const Eigen::Matrix<double, Eigen::Dynamic, 3>& nodes) {
  std::array<Point, 3> tangents{Point::UnitX(), Point::Zero(), Point::Zero()};
  for (int r = 0; r < dim; ++r) {
    tangents[r].setZero();
    for (Index k = 1; k < nodes.rows(); ++k)
      tangents[r] += table.derivatives[r](row, k) * (nodes.row(k) - nodes.row(0));
  }
  if (dim < 2) return tangents[0];
  const Point normal = tangents[0].cross(tangents[1]);
  return dim == 2 ? normal : Point(normal.dot(tangents[2]), 0, 0);
}

/// The direction across a face of `dim` dimensions that is nearest to the `flat` face's normal.
Point normal_of(const Point& extent, int dim, const Point& flat) {
  const Point direction = extent.normalized();
  Point normal = flat;
  if (dim == 1) normal -= flat.dot(direction) * direction;
  if (dim == 2 && !extent.isZero(0)) normal = std::copysign(1.0, flat.dot(direction)) * direction;
  return normal.normalized();
}

void append(const Point& point, std::vector<double>& numbers) {
  numbers.insert(numbers.end(), point.begin(), point.end());
}

}  // namespace

Sampling Geometry::in_cells(Index first, Index last) const {
  Sampling out;
  std::map<Id, PiecesRule> rules;
  std::vector<Point> extents;
  for (Index number = std::max<Index>(first, 0); number < std::min(last, size()); ++number) {
    runtime::allow_interrupt(number);
    const Cell& cell = cells_[number];
    if (cell.block == no_id) continue;
    const CellShape& shape = shapes_[cell.block];
    PiecesRule& rule = rules[cell.block];
    if (rule.tables.empty() || !shape.is_uniform()) rule = rule_on(shape, shape.pieces(cell.row));
    const Nodes nodes = nodes_of(cell);
    Point total = Point::Zero();
    extents.clear();
    for (std::size_t k = 0; k < rule.tables.size(); ++k) {
      for (Index row = 0; row < rule.weights[k].size(); ++row) {
        add(cell, nodes, rule.tables[k].values.row(row), out);
        total += extents.emplace_back(rule.weights[k][row] * extent_at(rule.tables[k], row, dim(), nodes));
      }
    }
    // A piece of a dented polygon may turn the other way. A polyhedron's faces may turn any way.
    const bool is_signed = dim() > 1 && shape.is_uniform();
    for (const Point& extent : extents)
      out.weights.push_back(is_signed && extent.dot(total) < 0 ? -extent.norm() : extent.norm());
  }
  return out;
}

Sampling Geometry::at_centroids() const {
  Sampling out;
  out.weights.resize(separated_.n_cells);
  out.positions.resize(3 * separated_.n_cells);
  const auto add_part = [&](Id cell, double weight, const Point& position) {
    out.weights[cell] += weight;
    Point::Map(&out.positions[Index{3} * cell]) += weight * position;
  };
  const auto is_linear = [](const CellShape& shape) { return shape.order() == 1; };
  if (dim() == 3 && std::ranges::all_of(shapes_, is_linear)) {
    for (Index cell = 0; cell < size(); ++cell) {
      if (parent(cell) != no_id)
        add_part(parent(cell), std::pow(unit_, 3) * face_mesh().volume(cell),
                 unit_ * face_mesh().centroid(cell));
    }
  } else {
    constexpr Index batch = 4096;
    for (Index first = 0; first < size(); first += batch) {
      const Sampling rule = in_cells(first, first + batch);
      for (std::size_t k = 0; k < rule.cells.size(); ++k)
        add_part(rule.cells[k], rule.weights[k], Point::Map(&rule.positions[3 * k]));
    }
  }
  for (std::size_t k = 0; k < out.positions.size(); ++k) out.positions[k] /= out.weights[k / 3];
  return out;
}

Sampling Geometry::on_faces(std::span<const Id> faces) const {
  Sampling out;
  std::map<std::pair<Id, std::vector<Id>>, PiecesRule> rules;
  for (Id k = 0; k < std::ssize(faces); ++k) {
    runtime::allow_interrupt(k);
    const Cell& cell = cell_of(faces[k]);
    const CellShape& shape = shapes_[cell.block];
    const std::vector<Id> ring = outward_ring(faces[k]);
    if (!shape.is_uniform()) rules.clear();
    PiecesRule& rule = rules[{cell.block, ring}];
    if (rule.tables.empty()) rule = rule_on(shape, shape.pieces_of_face(ring));
    const Nodes nodes = nodes_of(cell);
    const Point& flat = face_mesh().face(faces[k]).area;
    for (std::size_t piece = 0; piece < rule.tables.size(); ++piece) {
      for (Index row = 0; row < rule.weights[piece].size(); ++row) {
        const Point extent = rule.weights[piece][row] * extent_at(rule.tables[piece], row, rule.dim, nodes);
        add(cell, nodes, rule.tables[piece].values.row(row), out);
        out.faces.push_back(k);
        out.weights.push_back(rule.dim == 2 && extent.dot(flat) < 0 ? -extent.norm() : extent.norm());
        append(normal_of(extent, rule.dim, flat), out.normals);
      }
    }
  }
  return out;
}

Sampling Geometry::at_face_centres(std::span<const Id> faces) const {
  Sampling out;
  for (Id k = 0; k < std::ssize(faces); ++k) {
    out.cells.push_back(cell_of(faces[k]).parent);
    out.faces.push_back(k);
    const CellFace& face = face_mesh().face(faces[k]);
    out.weights.push_back(std::pow(unit_, dim() - 1) * face.area.norm());
    append(unit_ * (face_mesh().centroid(face.cell) + face.arm), out.positions);
    append(face.area.normalized(), out.normals);
  }
  return out;
}

Sampling Geometry::at_face_nodes(std::span<const Id> faces) const {
  Sampling out;
  for (Id k = 0; k < std::ssize(faces); ++k) {
    runtime::allow_interrupt(k);
    const Cell& cell = cell_of(faces[k]);
    const CellShape& shape = shapes_[cell.block];
    const std::vector<Id> ring = outward_ring(faces[k]);
    const auto [members, coordinates] = shape.nodes_of_face(ring);
    const bool is_curved = coordinates.rows() > 0;
    const PieceTable table =
        is_curved ? shape.tabulate(shape.pieces_of_face(ring)[0], coordinates) : PieceTable{};
    const Nodes nodes = nodes_of(cell);
    const Point& flat = face_mesh().face(faces[k]).area;
    for (Index row = 0; row < std::ssize(members); ++row) {
      add(cell, nodes, Eigen::RowVectorXd::Unit(nodes.rows(), members[row]), out);
      out.faces.push_back(k);
      out.weights.push_back(flat.isZero(0) ? 0 : std::pow(flat.norm(), -1.0 / std::max(dim() - 1, 1)));
      append(
          is_curved ? normal_of(extent_at(table, row, dim() - 1, nodes), dim() - 1, flat) : flat.normalized(),
          out.normals);
    }
  }
  return out;
}

}  // namespace dgcalculus::recovery
