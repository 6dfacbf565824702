#include <doctest/doctest.h>

#include "dgcalculus/calculus/derivative.hpp"
#include "dgcalculus/calculus/mass.hpp"
#include "dgcalculus/calculus/projection.hpp"
#include "dgcalculus/calculus/sparse.hpp"
#include "instruction_sets.hpp"
#include "meshes.hpp"

namespace dgcalculus::calculus {
namespace {

Matrix along(const Space& space, const Matrix& field, int axis, const Flux& flux) {
  Matrix out(1, space.size());
  differentiate(space, field, std::array{Term{.axis = axis}}, flux, out);
  return out;
}

Matrix times(const SparseMatrix& matrix, const Matrix& field) {
  Matrix out = Matrix::Zero(1, field.cols());
  for (Index row = 0; row < field.cols(); ++row) {
    for (Index k = matrix.starts[row]; k < matrix.starts[row + 1]; ++k) {
      out(0, row) += matrix.values[k] * field(0, matrix.columns[k]);
    }
  }
  return out;
}

}  // namespace

TEST_CASE("kernels equal the sparse matrix, and the adjoint flux gives the adjoint" *
          doctest::test_suite("all sets")) {
  using testing::jittered_box;
  for (const auto& mesh : {jittered_box(1, 1500), jittered_box(2, 25), jittered_box(3, 5),
                           jittered_box(reference::cube(2), 35), jittered_box(reference::cube(2), 35, 0),
                           jittered_box(reference::cube(3), 2), jittered_box(reference::cube(3), 3, 0)}) {
    const int dim = mesh->dim();
    const std::vector<std::uint8_t> everywhere(mesh->topology().n_facets(), 1);
    for (const int degree : {0, 2, 5}) {
      const Space space(mesh, degree);
      const Matrix u = Matrix::Random(1, space.size());
      const Matrix w = Matrix::Random(1, space.size());
      for (const Flux& flux : {Flux{}, Flux{.side = Side::plus, .gamma = 0.3, .prescribed = everywhere}}) {
        const Matrix expected = times(derivative_matrix(space, dim - 1, flux), u);
        testing::on_each_instruction_set([&] {
          Matrix du = along(space, u, dim - 1, flux);
          CHECK(du.isApprox(expected, 1e-13));
          Matrix dw = along(space, w, dim - 1, flux.adjoint());
          apply_mass(space, du);
          apply_mass(space, dw);
          CHECK(std::abs(du.row(0).dot(w.row(0)) + dw.row(0).dot(u.row(0))) < 1e-13 * du.norm() * w.norm());
        });
      }
    }
  }
}

TEST_CASE("a cubic function is differentiated exactly at degree 2") {
  const Space space(testing::jittered_box(3, 2), 2);
  const Function cube{.evaluate = [](const Matrix& x) -> Matrix { return x.row(1).array().cube(); }};
  const Function slope{.evaluate = [](const Matrix& x) -> Matrix { return 3 * x.row(1).array().square(); }};
  Matrix actual(1, space.size());
  Matrix expected(1, space.size());
  differentiate(space, cube, 4, std::array{Term{.axis = 1}}, {.side = Side::minus}, actual);
  project(space, slope, {}, 4, expected);
  CHECK(actual.isApprox(expected, 1e-13));
  CHECK(std::abs(integral(space, actual)[0] - 1) < 1e-13);
}

TEST_CASE("arrays of the wrong size are refused") {
  const Space space(testing::jittered_box(2, 2), 1);
  const Matrix u = Matrix::Zero(1, space.size());
  const std::array<double, 2> gamma{};
  CHECK_THROWS_AS(along(space, Matrix::Zero(1, 3), 0, {}), std::invalid_argument);
  CHECK_THROWS_AS(along(space, u, 2, {}), std::invalid_argument);
  CHECK_THROWS_AS(along(space, u, 0, {.facet_gamma = gamma}), std::invalid_argument);
}

}  // namespace dgcalculus::calculus
