#include "calculus/nonconforming/stored_matrices.hpp"

#include <Eigen/Geometry>
#include <algorithm>

#include "calculus/derivative/curved_derivative.hpp"
#include "calculus/nonconforming/mortar_flux.hpp"
#include "calculus/nonconforming/orthonormal.hpp"
#include "mesh/geometry/cell_map.hpp"
#include "mesh/geometry/tiles.hpp"
#include "runtime/cache.hpp"

namespace dgcalculus::calculus {
namespace {

/// Whether the normal is one vector, to the rounding of the coordinates.
bool has_one_normal(const mesh::Mesh& mesh, const Sample& side) {
  const double width = (side.x.colwise() - Point(side.x.col(0))).colwise().norm().maxCoeff();
  const double spread = (side.normals.colwise() - Point(side.normals.col(0))).cwiseAbs().maxCoeff();
  return spread * width <= mesh::blur(node_box(mesh, side.cell).magnitude());
}

/// Gauss points a direction. Flat tiles between straight polytopes need none beyond those for their products.
int points_on(const Space& space, Index mortar) {
  const mesh::Mesh& mesh = space.mesh();
  const auto [first, second] = mesh.topology().mortars()[mortar].half_facets;
  const auto is_straight = [&](Id half_facet) {
    const Index cell = mesh.topology().cell(half_facet);
    return mesh.is_polytope(cell) && !mesh.polytopes().body(cell).is_curved;
  };
  if (mesh.cell_dim() < 3 || !is_straight(first) || (second != no_id && !is_straight(second)))
    return field_points(space.degree());
  const mesh::Outline outline = outline_of(mesh, first);
  const std::vector<Point> ring = outline.offsets(mesh, mesh.point(outline.nodes[0]));
  const bool is_warped = outline.corners == 4 && std::abs(ring[1].cross(ring[3]).normalized().dot(ring[2])) >
                                                     mesh::blur(mesh.point(outline.nodes[0]).cwiseAbs());
  return is_warped ? field_points(space.degree()) : space.degree() + 1;
}

/// Each side's traces, a row a point and times the root of its weight. On a flat face between polynomials of
/// space, the rows are that face's orthonormal polynomials, which are fewer.
std::array<Matrix, 2> trace_tables(const Space& space, const MortarSample& sample,
                                   kernels::StoredForm& form) {
  const mesh::Mesh& mesh = space.mesh();
  const auto sides = std::span(sample.sides).first(sample.n_sides());
  const auto is_of_space = [&](const Sample& side) {
    return mesh.is_polytope(side.cell) ||
           (mesh.has_scalar_mass(side.cell) && !is_cube(mesh.group(side.cell).shape()));
  };
  const Vector& weights = sides[0].weights;
  std::array<Matrix, 2> tables;
  if (!form.is_flat || mesh.cell_dim() < 3 || !std::ranges::all_of(sides, is_of_space)) {
    for (std::size_t s = 0; s < sides.size(); ++s)
      tables[s] = weights.cwiseSqrt().asDiagonal() * sides[s].basis.transpose();
    return tables;
  }
  // A cell's own coordinates keep more digits than the positions do.
  Matrix plane = sides[0].local;
  if (!mesh.is_polytope(sides[0].cell)) plane = edge_matrix(mesh, sides[0].cell).lazyProduct(sides[0].local);
  const Point normal = sides[0].normals.col(0);
  Eigen::Matrix3d axes;
  axes << normal.unitOrthogonal().transpose(), normal.cross(normal.unitOrthogonal()).transpose(),
      normal.transpose();
  const auto face = runtime::cached<Orthonormal>(2, space.degree());
  std::vector<double> table(face->table_size());
  const Matrix tests =
      sides[0].weighted(face->fit(axes.lazyProduct(plane), weights, table.data())) / std::sqrt(weights.sum());
  for (std::size_t s = 0; s < sides.size(); ++s) tables[s] = moments_of(tests, sides[s].basis);
  form.face_degree = space.degree();
  return tables;
}

}  // namespace

StoredItem store_cell(const Space& space, const LocalBasis& basis, const CellMatrices& matrices, Index cell) {
  const mesh::Mesh& mesh = space.mesh();
  const Index modes = space.n_modes(cell);
  std::array<Matrix, 3> derivatives;
  if (mesh.is_polytope(cell)) {
    const PolynomialRule rule(space, basis, cell);
    const Index lower = n_modes(reference::simplex(mesh.cell_dim()), space.degree() - 1);
    for (int a = 0; a < mesh.dim(); ++a)
      derivatives[a] = rule.coefficients(basis.derivatives(cell, rule.values, a)).leftCols(lower).transpose();
  } else {
    derivatives = matrices.own_derivatives(cell);
  }
  StoredItem item{.form = {.modes = {modes, 0},
                           .rows = derivatives[0].rows(),
                           .face_degree = mesh.cell_dim() == 3 ? space.degree() : 0,
                           .is_flat = false,
                           .has_lifts = false},
                  .entries = {}};
  for (int a = 0; a < mesh.dim(); ++a) {
    for (Index r = 0; r < item.form.rows; ++r)
      item.entries.insert(item.entries.end(), &derivatives[a](r, 0) + first_own_mode(item.form, r),
                          &derivatives[a](r, 0) + modes);
  }
  return item;
}

StoredItem store_mortar(const Space& space, const LocalBasis& basis, const CellMatrices& matrices,
                        Index mortar) {
  const mesh::Mesh& mesh = space.mesh();
  const MortarSample sample = sample_mortar(mesh, basis, mortar, points_on(space, mortar));
  const auto sides = std::span(sample.sides).first(sample.n_sides());
  StoredItem item{.form = {.modes = {sample.sides[0].basis.rows(), sample.sides[1].basis.rows()},
                           .rows = 0,
                           .face_degree = 0,
                           .is_flat = std::ranges::all_of(
                               sides, [&](const Sample& side) { return has_one_normal(mesh, side); }),
                           .has_lifts = !std::ranges::all_of(
                               sides, [&](const Sample& side) { return mesh.has_scalar_mass(side.cell); })},
                  .entries = {}};
  std::array<Matrix, 2> tables = trace_tables(space, sample, item.form);
  item.form.rows = tables[0].rows();
  const auto add_tables = [&] {
    for (Index r = 0; r < item.form.rows; ++r) {
      for (const Matrix& table : std::span(tables).first(sides.size()))
        item.entries.insert(item.entries.end(), &table(r, 0) + first_mode(item.form, r),
                            &table(r, 0) + table.cols());
    }
  };
  add_tables();
  std::array<double, 2> scales{0, 0};
  for (std::size_t s = 0; s < sides.size(); ++s) {
    scales[s] = sample.mortar.flux_share() / (item.form.has_lifts ? 1 : matrices.measure(sides[s].cell));
    if (item.form.has_lifts) tables[s] = matrices.solve(sides[s].cell, tables[s].transpose()).transpose();
  }
  if (item.form.has_lifts) add_tables();
  for (Index q = 0; q < (item.form.is_flat ? 1 : item.form.rows); ++q) {
    for (int a = 0; a < mesh.dim(); ++a) {
      const double own = sides.front().normals(a, q);
      const double other = sides.back().normals(a, q);
      item.entries.insert(item.entries.end(),
                          {scales[0] * own, scales[1] * other, lean_of(sample.mortar, own, other)});
    }
  }
  return item;
}

}  // namespace dgcalculus::calculus
