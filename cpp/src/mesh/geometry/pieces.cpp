#include "mesh/geometry/pieces.hpp"

#include <Eigen/Geometry>
#include <algorithm>

#include "mesh/geometry/cell_map.hpp"
#include "mesh/geometry/triangulation.hpp"
#include "reference/quadrature.hpp"
#include "runtime/cache.hpp"

namespace dgcalculus::mesh {
namespace {

struct Heights {
  explicit Heights(int n) : rule(reference::quadrature(reference::Shape::interval, n)) {}
  reference::Rule rule;
};

/// The weight of each layer at the height t, and then its derivative.
std::array<Point, 2> layer_weights(std::size_t layers, double t) {
  if (layers == 2) return {Point(1 - t, t, 0), Point(-1, 1, 0)};
  return {Point((1 - t) * (1 - 2 * t), 4 * t * (1 - t), t * (2 * t - 1)),
          Point(4 * t - 3, 4 - 8 * t, 4 * t - 1)};
}

PolytopePiece cone(const Tile& base, const Point& apex) {
  Tile tip = base;
  tip.nodes.rowwise() = apex.transpose();
  return {.layers = {base, tip}, .is_cone = true};
}

/// From one triangle to the other, such that the first turns outwards.
PolytopePiece prism(const Mesh& mesh, const Polytopes& polytopes, Index cell) {
  const std::span<const Id> nodes = mesh.nodes(cell);
  std::array<Point, 18> x;
  for (std::size_t k = 0; k < nodes.size(); ++k) x[k] = mesh.point(nodes[k]) - mesh.point(nodes[0]);
  for (std::size_t k = 0; nodes.size() == 15 && k < 3; ++k) {  // the middles of the serendipity faces
    const std::size_t next = (k + 1) % 3;
    x[15 + k] =
        (x[6 + k] + x[9 + k] + x[12 + k] + x[12 + next]) / 2 - (x[k] + x[next] + x[3 + k] + x[3 + next]) / 4;
  }
  const bool is_curved = polytopes.body(cell).is_curved;
  const bool is_turned = polytopes.nodes(polytopes.first_face(cell))[1] != nodes[1];
  PolytopePiece piece{.layers = {}, .is_cone = false};
  for (const auto& [corner, middle] : {std::pair{0, 6}, {12, 15}, {3, 9}}) {
    if (corner == 12 && !is_curved) continue;
    std::array<Id, 6> order{corner, corner + 1, corner + 2, middle, middle + 1, middle + 2};
    if (is_turned) reverse_ring(order, 3);
    std::vector<Point> layer(is_curved ? 6 : 3);
    for (std::size_t k = 0; k < layer.size(); ++k) layer[k] = x[order[k]];
    piece.layers.push_back(Tile::through(layer, 3));
  }
  return piece;
}

/// Writes a solid cone's points into the set from `first` on, and returns where they end. Its sections are
/// its base made smaller, so only that is mapped.
Index add_cone(const PolytopePiece& cone, int across, const reference::Rule& line,
               const Eigen::Matrix3d& axes, const Point& origin, Index first, PointSet& set) {
  const TileSample base(cone.layers[0], across);
  const Point apex = cone.layers[1].nodes.row(0);
  const Point local_apex = axes * apex;
  const Index count = base.weights.size();
  for (Index q = 0; q < count; ++q) {
    const Point ray = Point(base.x.col(q)) - apex;
    const Point local_ray = axes * ray;
    const double weight = base.weights[q] * base.direction(q).dot(ray);
    for (Index h = 0, i = first + q; h < line.weights.size(); ++h, i += count) {
      const double scale = 1 - line.points(h, 0);
      for (int a = 0; a < 3; ++a) {
        set.x(a, i) = origin[a] + (apex[a] + scale * ray[a]);
        set.local(a, i) = local_apex[a] + scale * local_ray[a];
      }
      set.weights[i] = line.weights[h] * scale * scale * weight;
    }
  }
  return first + count * line.weights.size();
}

/// Simplices that fill a piece. Each vertex has the tile's two coordinates and the height.
std::vector<Eigen::Matrix<double, 4, 3>> simplices_of(const PolytopePiece& piece) {
  const auto simplex = [](const Point& a, const Point& b, const Point& c, const Point& d) {
    Eigen::Matrix<double, 4, 3> rows;
    rows << a.transpose(), b.transpose(), c.transpose(), d.transpose();
    return rows;
  };
  const Point o = Point::Zero();
  const Point u = Point::UnitX();
  const Point v = Point::UnitY();
  const Point t = Point::UnitZ();
  const reference::Shape shape = piece.layers[0].type->shape();
  if (shape == reference::Shape::interval) return {simplex(o, u, t, o)};
  if (!piece.is_cone) return {simplex(o, v, u, t), simplex(u, v, v + t, t), simplex(u, v + t, u + t, t)};
  if (is_cube(shape)) return {simplex(o, u + v, u, t), simplex(o, v, u + v, t)};
  return {simplex(o, v, u, t)};
}

}  // namespace

std::vector<Tile> skin_of(const Mesh& mesh, const Polytopes& polytopes, Index cell) {
  std::vector<Tile> skin;
  for (Index face = polytopes.first_face(cell); face < polytopes.end_face(cell); ++face) {
    const Index corners = polytopes.n_corners(face);
    const std::span<const Id> nodes = polytopes.nodes(face);
    const Outline outline =
        outline_of(mesh, polytopes.body(cell).is_curved ? nodes : nodes.first(corners), corners);
    for (Tile& tile : tiles_of(mesh, outline, mesh.point(mesh.nodes(cell)[0]), true)) {
      std::array<Id, 9> order{0, 1, 2, 3, 4, 5, 6, 7, 8};
      const auto used = std::span(order).first(tile.nodes.rows());
      if (outline.is_turned) reverse_ring(used, n_vertices(tile.type->shape()));
      skin.push_back(tile);
      for (Index k = 0; k < tile.nodes.rows(); ++k) skin.back().nodes.row(k) = tile.nodes.row(order[k]);
    }
  }
  return skin;
}

std::vector<PolytopePiece> pieces_of(const Mesh& mesh, const Polytopes& polytopes, Index cell) {
  if (mesh.group(cell).polytope->n_vertices == 6) return {prism(mesh, polytopes, cell)};
  std::vector<PolytopePiece> pieces;
  if (mesh.cell_dim() == 2) {
    const std::vector<Point> ring = polygon_ring(mesh, polytopes, cell);
    for (const auto& [a, b, c] : clip_ears(ring))
      pieces.push_back(cone(Tile::through(std::array{ring[a], ring[b]}, 2), ring[c]));
    return pieces;
  }
  const Point& apex = polytopes.body(cell).apex;
  const double tolerance = blur(node_box(mesh, cell).magnitude());
  for (const Tile& tile : skin_of(mesh, polytopes, cell)) {
    const Point base = tile.nodes.row(0);
    const Point normal =
        (Point(tile.nodes.row(1)) - base).cross(Point(tile.nodes.row(2)) - base).normalized();
    if (((tile.nodes * normal).array() - apex.dot(normal)).abs().maxCoeff() > tolerance)
      pieces.push_back(cone(tile, apex));
  }
  return pieces;
}

std::vector<Point> polygon_ring(const Mesh& mesh, const Polytopes& polytopes, Index cell) {
  std::vector<Point> ring;
  for (Index edge = polytopes.first_face(cell); edge < polytopes.end_face(cell); ++edge)
    ring.emplace_back(mesh.point(polytopes.nodes(edge)[0]) - mesh.point(mesh.nodes(cell)[0]));
  return ring;
}

PointSet polytope_points(const Mesh& mesh, const Polytopes& polytopes, Index cell, int n) {
  const Polytopes::Body& body = polytopes.body(cell);
  const std::vector<PolytopePiece> pieces = pieces_of(mesh, polytopes, cell);
  const int across = body.is_curved ? 2 * n : n;
  const bool has_middle = !pieces.empty() && pieces[0].layers.size() == 3;
  const auto heights = runtime::cached<Heights>(has_middle ? across : n + 1);
  const reference::Rule& line = heights->rule;

  PointSet set(cell, std::ssize(pieces) * line.weights.size() * across * (mesh.cell_dim() == 3 ? across : 1));
  Index i = 0;
  for (const PolytopePiece& piece : pieces) {
    if (piece.is_cone && mesh.cell_dim() == 3) {
      i = add_cone(piece, across, line, body.axes, mesh.point(mesh.nodes(cell)[0]), i, set);
      continue;
    }
    std::vector<TileSample> layers;
    layers.reserve(piece.layers.size());
    for (const Tile& tile : piece.layers) layers.emplace_back(tile, across);
    for (Index h = 0; h < line.weights.size(); ++h) {
      const auto [weights, derivatives] = layer_weights(layers.size(), line.points(h, 0));
      for (Index q = 0; q < layers[0].weights.size(); ++q, ++i) {
        Point x = Point::Zero();
        Eigen::Matrix3d jacobian = Eigen::Matrix3d::Zero();
        for (Index k = 0; k < std::ssize(layers); ++k) {
          x += weights[k] * Point(layers[k].x.col(q));
          jacobian.col(2) -= derivatives[k] * Point(layers[k].x.col(q));
          for (int r = 0; r + 1 < mesh.cell_dim(); ++r)
            jacobian.col(r) += weights[k] * Point(layers[k].tangents[r].col(q));
        }
        if (mesh.cell_dim() == 2) jacobian.col(1) = body.axes.row(2);
        set.x.col(i) = mesh.point(mesh.nodes(cell)[0]) + x;
        set.local.col(i) = body.axes * x;
        set.weights[i] = line.weights[h] * layers[0].weights[q] * jacobian.determinant();
      }
    }
  }
  return set;
}

PointSet simplex_points(const Mesh& mesh, Index cell, const Matrix& xi) {
  std::vector<Point> offsets;
  for (const PolytopePiece& piece : pieces_of(mesh, mesh.polytopes(), cell)) {
    for (const auto& simplex : simplices_of(piece)) {
      Matrix uv = xi.lazyProduct(simplex.bottomRows(3).rowwise() - simplex.row(0)).rowwise() + simplex.row(0);
      const Vector heights = uv.col(2);
      for (Index q = 0; piece.is_cone && q < uv.rows(); ++q) uv.row(q) /= std::max(1 - heights[q], 1e-9);
      const std::size_t first = offsets.size();
      offsets.resize(first + xi.rows(), Point::Zero());
      const Matrix shapes = piece.layers[0].type->values(uv);
      for (Index k = 0; k < std::ssize(piece.layers); ++k) {
        for (Index q = 0; q < xi.rows(); ++q) {
          offsets[first + q] += layer_weights(piece.layers.size(), heights[q])[0][k] *
                                Point(shapes.row(q).lazyProduct(piece.layers[k].nodes));
        }
      }
    }
  }
  PointSet set(cell, std::ssize(offsets));
  for (Index i = 0; i < set.size(); ++i) {
    set.x.col(i) = mesh.point(mesh.nodes(cell)[0]) + offsets[i];
    set.local.col(i) = mesh.polytopes().body(cell).axes * offsets[i];
  }
  return set;
}

}  // namespace dgcalculus::mesh
