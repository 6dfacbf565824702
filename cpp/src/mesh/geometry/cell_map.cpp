#include "mesh/geometry/cell_map.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <bit>
#include <utility>

#include "mesh/geometry/point_sets.hpp"
#include "reference/coordinates.hpp"

namespace dgcalculus::mesh {
namespace {

constexpr int newton_steps = 60;

/// After a Newton step this short, the error is its square.
constexpr double settled = 1e-10;

/// A point outside has its answer once a step along the boundary is this small beside the way out to it.
constexpr double settled_outside = 1e-3;

/// The point of the cell that is about the nearest to `xi` in space, where steps in x map by `inverse`.
/// In a thin cell, the nearest one in reference coordinates would undo a Newton step's progress along it.
Point nearest_inside(reference::Shape shape, Point xi, Eigen::Matrix3d inverse) {
  unsigned reached = 0;
  for (int round = 0; round < dimension(shape); ++round) {
    int farthest = -1;
    double distance = 0;
    Point normal;
    for (int f = 0; f < n_facets(shape); ++f) {
      const reference::FacetCoordinate height = facet_coordinate(shape, f);
      if ((reached >> f & 1U) != 0 || height(xi) >= 0) continue;
      const Point gradient = inverse.transpose() * height.gradient;
      if (const double beyond = -height(xi) / gradient.norm(); beyond > distance) {
        farthest = f;
        distance = beyond;
        normal = gradient.normalized();
      }
    }
    if (farthest < 0) break;
    const Point direction = inverse * normal;
    xi += distance * direction;
    inverse -= direction * normal.transpose();  // Later rounds stay on this facet.
    reached |= 1U << farthest;
  }
  return clamp(shape, xi);
}

}  // namespace

Box node_box(const Mesh& mesh, Index cell) {
  Box box;
  for (const Id node : mesh.nodes(cell)) box.include(mesh.point(node));
  return box;
}

Point bulge(const Mesh& mesh, Index cell) {
  const CellGroup& group = mesh.group(cell);
  const std::vector<unsigned>& all = group.type != nullptr ? group.type->parents() : group.polytope->parents;
  const std::span<const Id> nodes = mesh.nodes(cell);
  const int vertices = group.type != nullptr ? n_vertices(group.shape()) : group.polytope->n_vertices;
  Point largest = Point::Zero();
  for (Index k = vertices; k < std::ssize(all); ++k) {
    const unsigned parents = all[k];
    Point sum = Point::Zero();
    for (int v = 0; v < vertices; ++v) {
      if ((parents >> v & 1U) != 0) sum += mesh.point(nodes[v]) - mesh.point(nodes[k]);
    }
    largest = largest.cwiseMax(sum.cwiseAbs() / std::popcount(parents));
  }
  return largest;
}

Box cell_box(const Mesh& mesh, Index cell) {
  // The absolute values of the further nodes' shape functions add up to at most the dimension.
  const Box box = node_box(mesh, cell);
  const Point margin = mesh.dim() * bulge(mesh, cell);
  return {.lower = box.lower - margin, .upper = box.upper + margin};
}

Eigen::Matrix3d completed(Eigen::Matrix3d tangents, int dim) {
  if (dim == 1) tangents.col(1) = Point(tangents.col(0)).normalized().unitOrthogonal();
  if (dim < 3)
    tangents.col(2) =
        Point(tangents.col(0)).normalized().cross(Point(tangents.col(1)).normalized()).normalized();
  return tangents;
}

Eigen::Matrix3d dual_basis(const Eigen::Matrix3d& tangents, int dim) {
  Eigen::Matrix3d inverse = completed(tangents, dim).inverse();
  inverse.bottomRows(3 - dim).setZero();
  return inverse;
}

Eigen::Matrix3d edge_matrix(const Mesh& mesh, Index cell) {
  const reference::Shape shape = mesh.group(cell).shape();
  const std::span<const Id> nodes = mesh.nodes(cell);
  Eigen::Matrix3d edges = Eigen::Matrix3d::Identity();
  for (int r = 0; r < mesh.cell_dim(); ++r)
    edges.col(r) = mesh.point(nodes[axis_vertex(shape, r)]) - mesh.point(nodes[0]);
  return mesh.is_embedded() ? completed(edges, mesh.cell_dim()) : edges;
}

Point combine_nodes(const Mesh& mesh, Index cell, const double* weights) {
  const std::span<const Id> nodes = mesh.nodes(cell);
  const Point& base = mesh.point(nodes[std::max_element(weights, weights + nodes.size()) - weights]);
  Point offset = Point::Zero();
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    if (std::abs(weights[k]) > 1e-15) offset += weights[k] * (mesh.point(nodes[k]) - base);
  }
  return base + offset;
}

CellMap::CellMap(const Mesh& mesh, Index cell)
    : type_(mesh.group(cell).type),
      affine_(mesh.geometry(cell) == Geometry::affine),
      is_embedded_(mesh.is_embedded()),
      origin_(mesh.point(mesh.nodes(cell)[0])),
      noise_(Point::Zero()),
      edges_(edge_matrix(mesh, cell)) {
  if (affine_) return;
  const std::span<const Id> nodes = mesh.nodes(cell);
  std::fill_n(coefficients_.begin(), nodes.size(), Point::Zero());
  for (Index k = 1; k < std::ssize(nodes); ++k) {
    const Point offset = mesh.point(nodes[k]) - origin_;
    noise_ = noise_.cwiseMax(2 * std::numeric_limits<double>::epsilon() * offset.cwiseAbs());
    for (Index m = 0; m < std::ssize(nodes); ++m) coefficients_[m] += type_->to_monomials()(m, k) * offset;
  }
}

CellMap::AffineApproximation CellMap::linearise(const Point& xi) const {
  if (affine_) return {.offset = edges_ * xi, .jacobian = edges_};
  const Point t = 2 * xi.array() - 1;
  const std::array<Point, 3> powers{Point::Ones(), t, t.cwiseProduct(t)};
  const std::array<Point, 3> derivatives{Point::Zero(), Point::Constant(2), 4 * t};
  AffineApproximation tangent{.offset = Point::Zero(), .jacobian = Eigen::Matrix3d::Zero()};
  for (Index m = 0; const auto [i, j, k] : type_->monomials()) {
    const Point& coefficient = coefficients_[m++];
    tangent.offset += powers[i][0] * powers[j][1] * powers[k][2] * coefficient;
    tangent.jacobian.col(0) += derivatives[i][0] * powers[j][1] * powers[k][2] * coefficient;
    tangent.jacobian.col(1) += powers[i][0] * derivatives[j][1] * powers[k][2] * coefficient;
    tangent.jacobian.col(2) += powers[i][0] * powers[j][1] * derivatives[k][2] * coefficient;
  }
  for (int r = dimension(type_->shape()); r < 3; ++r) tangent.jacobian(r, r) = 1;
  if (is_embedded_) tangent.jacobian = completed(tangent.jacobian, dimension(type_->shape()));
  return tangent;
}

Eigen::Matrix3d CellMap::inverted(const Eigen::Matrix3d& jacobian) const {
  Eigen::Matrix3d inverse = jacobian.inverse();
  if (is_embedded_) inverse.bottomRows(3 - dimension(type_->shape())).setZero();
  return inverse;
}

Point CellMap::closest(const Point& x) const {
  const reference::Shape shape = type_->shape();
  const Point xi = invert(x, centre(shape));
  return xi.allFinite() ? nearest_inside(shape, xi, inverse(clamp(shape, xi))) : centre(shape);
}

Point CellMap::invert(const Point& x, const Point& start) const {
  if (affine_) {  // The inverse of a needle that is turned loses digits, which a second step takes back.
    const Eigen::Matrix3d inverse = inverted(edges_);
    const Point first = inverse * (x - origin_);
    return first + inverse * (x - origin_ - edges_ * first);
  }
  Point xi = start;
  for (int step = 0; step < newton_steps; ++step) {
    const AffineApproximation tangent = linearise(xi);
    const Point miss = x - origin_ - tangent.offset;
    if ((miss.cwiseAbs() - noise_).maxCoeff() <= 0) return xi;
    const Eigen::Matrix3d inverse = inverted(tangent.jacobian);
    Point next = xi + inverse * miss;
    if (!next.allFinite()) {  // The map is singular at a straight angle.
      xi = (xi + start) / 2;
      continue;
    }
    const Point inside = nearest_inside(type_->shape(), next, inverse);
    const double moved = (tangent.jacobian * (inside - xi)).norm();
    if ((inside - xi).norm() < settled ||
        moved < settled_outside * (tangent.jacobian * (next - inside)).norm())
      return next;
    xi = inside;
  }
  return Point::Constant(std::numeric_limits<double>::quiet_NaN());
}

Point CellMap::extrapolate(const Point& x) const {
  const auto newton = [&](const Point& xi) -> Point {
    const AffineApproximation tangent = linearise(xi);
    return xi + inverted(tangent.jacobian) * (x - origin_ - tangent.offset);
  };
  const Point middle = centre(type_->shape());
  Point guess = invert(x, middle);
  if (!guess.allFinite()) guess = newton(middle);
  Point xi = guess;
  for (int step = 0; step < newton_steps; ++step) {
    const Point before = std::exchange(xi, newton(xi));
    if ((xi - before).norm() < settled * (1 + xi.norm())) return xi;
  }
  return guess;
}

Matrix interior_points(const Mesh& mesh, Index count) {
  Matrix points(mesh.dim(), count);
  for (Index i = 0; i < count; ++i) {
    // Irregular coordinates, unlike a centre, are unlikely to hit a singular point of a function.
    Point xi = Point(0.2137, 0.1871, 0.1619) * (1 + static_cast<double>(i) / static_cast<double>(2 * count));
    xi.tail(3 - mesh.cell_dim()).setZero();
    const Index cell = i * mesh.n_cells() / count;
    if (!mesh.is_polytope(cell)) {
      points.col(i) = CellMap(mesh, cell).point(xi).head(mesh.dim());
      continue;
    }
    const PointSet set = cell_points(mesh, cell, 2 + static_cast<int>(i % 3));
    Index largest = 0;
    set.weights.maxCoeff(&largest);
    points.col(i) = set.x.col(largest).head(mesh.dim());
  }
  return points;
}

}  // namespace dgcalculus::mesh
