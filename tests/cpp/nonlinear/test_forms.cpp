#include <doctest/doctest.h>

#include "calculus/fields/nodes.hpp"
#include "dgcalculus/calculus/derivative.hpp"
#include "meshes.hpp"
#include "nonlinear/limiter.hpp"
#include "nonlinear/linearisation.hpp"
#include "nonlinear/stacking.hpp"
#include "nonlinear/weak_form.hpp"

namespace dgcalculus::nonlinear {
namespace {

using reference::Shape;

constexpr std::array shapes{Shape::interval, Shape::triangle, Shape::quadrilateral, Shape::tetrahedron,
                            Shape::hexahedron};
constexpr int points = 4;

Matrix geometry_of(const mesh::Mesh& mesh) {
  std::vector<Id> facets(mesh.topology().n_facets());
  std::iota(facets.begin(), facets.end(), 0);
  return facet_geometry(mesh, facets, points);
}

/// The flux (u, 0, 0), whose divergence is the derivative along x.
calculus::LentRows along_x(const Matrix& u, Index dim) {
  Matrix flux = Matrix::Zero(dim, u.cols());
  flux.row(0) = u;
  return calculus::lend(flux);
}

Matrix product(const BlockMatrix& map, const Space& space, const Matrix& field) {
  const BlockMatrix all = BlockMatrix::selection(space, 0);
  const std::array results{
      ResultRows{.space = &space, .products = {{.scale = 1, .left = &map, .right = &all}}}};
  const calculus::CompressedRows<Id> matrix =
      stack(results, {.first = 0, .count = space.size()}, false).matrix;
  Matrix out = Matrix::Zero(1, space.size());
  for (Index i = 0; i < space.size(); ++i) {
    for (Index k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k)
      out(0, i) += matrix.values[k] * field(0, matrix.columns[k]);
  }
  return out;
}

Matrix central_derivative(const Space& space, const Matrix& field) {
  Matrix out(1, space.size());
  differentiate(space, field, std::array{calculus::Term{}}, {}, out);
  return out;
}

}  // namespace

TEST_CASE("the weak form of a linear flux and its linearisation are the derivative") {
  for (const Shape shape : shapes) {
    const Space space(testing::jittered_box(shape, 3), 2);
    const Index dim = space.mesh().dim();
    const Matrix u = Matrix::Random(1, space.size());
    const Matrix geometry = geometry_of(space.mesh());
    const Matrix expected = central_derivative(space, u);
    const std::array fields{calculus::FieldArgument{.space = &space, .coefficients = u}};

    Matrix sides(2, geometry.cols());
    traces(space, u, points, sides);
    const auto state = [&](Index side) {
      return FluxState{.values = sides.row(side),
                       .fluxes = along_x(sides.row(side), dim),
                       .speeds = calculus::lend(0 * sides)};
    };
    const Matrix values =
        lax_friedrichs(state(0), state(1), geometry.middleRows(dim, dim)).cwiseProduct(geometry.row(2 * dim));
    const auto flux = [&](const Matrix& arguments) { return along_x(arguments.row(dim), dim); };
    CHECK(weak_divergence(space, {.rows = values, .is_conservative = true}, flux, fields, points)
              .isApprox(expected, 1e-12));

    Matrix other(2, geometry.cols());
    other.row(0) = geometry.row(dim).cwiseProduct(geometry.row(2 * dim)) / 2;
    other.row(1) = -other.row(0);
    Matrix own = other;
    const Index count = count_points(space.mesh(), points) / space.mesh().topology().n_facets();
    for (const Id facet : space.mesh().topology().boundary_facets())
      own.middleCols(facet * count, count) *= 2;
    const auto slopes = [&](const Matrix& arguments) {
      return along_x(Matrix::Ones(1, arguments.cols()), dim);
    };
    const BlockMatrix inside = linearise_cells(space, slopes, fields, 1, true, points).at({0, 0});
    const BlockMatrix around = linearise_facets(space, own, other, points);
    CHECK((product(inside, space, u) + product(around, space, u)).isApprox(expected, 1e-12));
  }
}

TEST_CASE("a sum of products of block matrices acts as its terms do") {
  for (const Shape shape : shapes) {
    const Space space(testing::jittered_box(shape, 2), 1);
    const Matrix u = Matrix::Random(1, space.size());
    const BlockMatrix slope = BlockMatrix::derivative(space, 0, {});
    const BlockMatrix total = sum(std::array{Product{.scale = 2, .left = &slope, .right = &slope},
                                             Product{.scale = -3, .left = nullptr, .right = &slope}});
    CHECK(product(total, space, u)
              .isApprox(2 * central_derivative(space, central_derivative(space, u)) -
                            3 * central_derivative(space, u),
                        1e-12));
  }
}

TEST_CASE("limiting keeps the means, and the cells within those around them") {
  for (const Shape shape : shapes) {
    const Space space(testing::jittered_box(shape, 3), 2);
    Matrix u = calculus::from_nodes(space, Matrix::Random(1, space.size()));
    const Matrix means = cell_means(space, u);
    Matrix levels(2, means.cols());
    levels << means, -means;
    const Matrix ranges = largest_in_cells(space.mesh(), largest_at_vertices(space.mesh(), levels));
    CHECK((cell_ranges(space, u) - ranges).maxCoeff() > 0.1);
    scale_about_means(space, means, scale_factors(means, sampled_ranges(space, u, points), ranges), u);
    CHECK((cell_ranges(space, u) - ranges).maxCoeff() < 1e-14);
    CHECK(cell_means(space, u).isApprox(means, 1e-13));
  }
}

}  // namespace dgcalculus::nonlinear
