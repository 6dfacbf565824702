#include <doctest/doctest.h>

#include <Eigen/Cholesky>
#include <cmath>
#include <random>

#include "dgcalculus/runtime/arrays.hpp"
#include "recovery/series/spline.hpp"

namespace dgcalculus::recovery::series {
namespace {

/// The powers of x and the truncated powers at the inner rows, or their slopes.
Matrix truncated_powers(const WeightedSeries& rows, int order, bool slopes) {
  const Index n = rows.size();
  const auto power = [&](double t, int p) {
    return slopes ? p * std::pow(t, std::max(p - 1, 0)) : std::pow(t, p);
  };
  Matrix basis = Matrix::Zero(n, order + n - 2);
  for (Index i = 0; i < n; ++i) {
    for (int p = 0; p < order; ++p) basis(i, p) = power(rows.x[i], p);
    for (Index k = 1; k < i; ++k) basis(i, order + k - 1) = power(rows.x[i] - rows.x[k], order - 1);
  }
  return basis;
}

WeightedSeries random_rows(Index n) {
  std::seed_seq seed{1};
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> between(0.5, 1.5);
  WeightedSeries rows;
  for (Index i = 0; i < n; ++i) {
    rows.x.push_back((static_cast<double>(2 * i - n) / 2 + between(random) / 2) / 5);
    rows.y.push_back(between(random));
    rows.weight.push_back(between(random));
  }
  return rows;
}

TEST_CASE("the sweeps solve the penalised least squares of a spline") {
  const Index n = 14;
  const WeightedSeries rows = random_rows(n);
  std::vector<double> jumps(n, 1);
  jumps.front() = jumps.back() = 0;
  const std::vector<Index> starts{0, n};
  for (int order = 3; order <= highest_order; ++order) {
    const Solution found = solve(rows, {.order = order, .starts = starts, .jumps = jumps, .factor = 4});
    const Matrix basis = truncated_powers(rows, order, false);
    const Matrix slopes = truncated_powers(rows, order, true);
    const Matrix weighted = basis.transpose() * Vector::Map(rows.weight.data(), n).asDiagonal();
    Matrix normal = weighted.lazyProduct(basis);
    normal.diagonal().tail(n - 2).array() += 0.25;
    const Matrix inverse = normal.llt().solve(Matrix::Identity(normal.rows(), normal.rows()));
    const Matrix solver = inverse.lazyProduct(weighted);
    const Vector expected = slopes * (solver * Vector::Map(rows.y.data(), n));
    CHECK(found.is_accurate);
    CHECK(found.degrees_of_freedom == doctest::Approx(basis.lazyProduct(solver).trace()).epsilon(1e-8));
    for (Index i = 0; i < n; ++i) {
      CHECK(found.derivative[i] == doctest::Approx(expected[i]).epsilon(1e-8));
      CHECK(found.variance[i] ==
            doctest::Approx(slopes.row(i).dot(inverse * slopes.row(i).transpose())).epsilon(1e-8));
    }
  }
}

TEST_CASE("a long noisy series is smoothed on each side of its kink, which is found") {
  const Index n = 9001;
  const WeightedSeries rows = random_rows(n);
  std::vector<double> y(n);
  for (Index i = 0; i < n; ++i) y[i] = std::abs(rows.x[i] - rows.x[n / 2]) + 0.001 * rows.y[i];
  const SmoothedDerivative found = smooth(rows.x, y, find_noise(rows.x, y));
  REQUIRE(std::ssize(found.derivative) == n);
  CHECK(found.derivative[n / 4] == doctest::Approx(-1).epsilon(1e-3));
  CHECK(found.derivative[3 * n / 4] == doctest::Approx(1).epsilon(1e-3));
  CHECK(find_kinks(Column(rows.x).subspan(4400, 200), Column(y).subspan(4400, 200)) ==
        std::vector<Index>{100});
}

}  // namespace
}  // namespace dgcalculus::recovery::series
