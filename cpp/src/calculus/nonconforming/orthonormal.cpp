#include "calculus/nonconforming/orthonormal.hpp"

#include <algorithm>

#include "dgcalculus/reference/modes.hpp"

namespace dgcalculus::calculus {

namespace {

constexpr double harmless_cancellation = 4;

}  // namespace

Orthonormal::Orthonormal(int dim, int degree)
    : dim_(dim), factors_(n_modes(reference::simplex(dim), degree)) {
  std::vector<reference::Mode> modes(1);
  for (int m = 1; m < size(); ++m) {
    reference::Mode mode = modes.emplace_back(reference::simplex_mode(dim, m));
    const int axis = mode.i > 0 ? 0 : (mode.j > 0 ? 1 : 2);
    --*std::array{&mode.i, &mode.j, &mode.k}[axis];
    factors_[m] = {1 + axis, static_cast<int>(std::ranges::find(modes, mode) - modes.begin())};
  }
}

void Orthonormal::start_row(Index m, const Matrix& points, Matrix& values) const {
  if (m <= dim_) {
    values.row(m) = points.row(m - 1);
  } else {
    values.row(m) = values.row(factors_[m][0]).cwiseProduct(values.row(factors_[m][1]));
  }
}

void Orthonormal::finish_row(Index m, const double* table, Matrix& values) {
  const double* parts = table + m * (m + 1) / 2;
  runtime::subtract_earlier_rows(parts, m, parts[m], values);
}

Matrix Orthonormal::fit(const Matrix& points, const Vector& weights, double* table) const {
  const Eigen::RowVectorXd mean = weights.transpose() / weights.sum();
  Matrix values(size(), points.cols());
  values.row(0).setOnes();
  std::fill_n(table, table_size(), 0.0);
  for (Index m = 1; m < size(); ++m) {
    double* parts = table + m * (m + 1) / 2;
    start_row(m, points, values);
    double square = 0;
    for (int pass = 0; pass < 2; ++pass) {
      const Matrix found = runtime::row_products(values.row(m).cwiseProduct(mean), values, m);
      runtime::subtract_earlier_rows(found.data(), m, 1, values);
      for (Index k = 0; k < m; ++k) parts[k] += found(0, k);
      square = values.row(m).cwiseAbs2().dot(mean);
      // A second pass removes the rounding of the first, which matters only where that has cancelled much.
      if (found.squaredNorm() < harmless_cancellation * square) break;
    }
    parts[m] = 1 / std::sqrt(square);
    values.row(m) *= parts[m];
  }
  return values;
}

Matrix Orthonormal::values(const double* table, const Matrix& points) const {
  Matrix values(size(), points.cols());
  values.row(0).setOnes();
  for (Index m = 1; m < size(); ++m) {
    start_row(m, points, values);
    finish_row(m, table, values);
  }
  return values;
}

Matrix Orthonormal::derivatives(const double* table, const Matrix& values, const Point& direction) const {
  Matrix derivatives = Matrix::Zero(size(), values.cols());
  for (Index m = 1; m < size(); ++m) {
    const auto [a, b] = factors_[m];
    if (m <= dim_) {
      derivatives.row(m).setConstant(direction[m - 1]);
    } else {
      derivatives.row(m) =
          derivatives.row(a).cwiseProduct(values.row(b)) + values.row(a).cwiseProduct(derivatives.row(b));
    }
    finish_row(m, table, derivatives);
  }
  return derivatives;
}

}  // namespace dgcalculus::calculus
