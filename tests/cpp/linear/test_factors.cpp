#include <doctest/doctest.h>

#include <Eigen/LU>

#include "linear/incomplete_lu.hpp"
#include "linear/sparse_lu.hpp"

namespace dgcalculus::linear {
namespace {

using Columns = Eigen::Map<Eigen::MatrixXd, 0, Eigen::OuterStride<>>;

Columns columns_at(double* data, int rows, int columns, int stride) {
  return {data, rows, columns, Eigen::OuterStride<>(stride)};
}

void accumulate(Columns out, double beta, const Eigen::MatrixXd& product) {
  out = beta == 0 ? product : Eigen::MatrixXd(beta * out + product);
}

/// Eigen in the place of BLAS. A square stays as it is, and each solve factorises it.
// NOLINTBEGIN(readability-non-const-parameter): these are Fortran's signatures.
Lapack slow_lapack() {
  return Lapack({
      .dgemm =
          [](char*, char*, int* m, int* n, int* k, double* alpha, double* a, int* lda, double* b, int* ldb,
             double* beta, double* c, int* ldc) {
            accumulate(columns_at(c, *m, *n, *ldc), *beta,
                       *alpha * columns_at(a, *m, *k, *lda).lazyProduct(columns_at(b, *k, *n, *ldb)));
          },
      .dgemv =
          [](char* form, int* m, int* n, double* alpha, double* a, int* lda, double* x, int*, double* beta,
             double* y, int*) {
            Eigen::MatrixXd matrix = *alpha * columns_at(a, *m, *n, *lda);
            if (*form == 'T') matrix.transposeInPlace();
            const int rows = static_cast<int>(matrix.rows());
            const int columns = static_cast<int>(matrix.cols());
            accumulate(columns_at(y, rows, 1, rows), *beta,
                       matrix.lazyProduct(columns_at(x, columns, 1, columns)));
          },
      .dgetrf = [](int*, int*, double*, int*, int*, int*) {},
      .dgetrs =
          [](char* form, int* n, int* count, double* a, int* lda, int*, double* b, int* ldb, int*) {
            Eigen::MatrixXd matrix = columns_at(a, *n, *n, *lda);
            if (*form == 'T') matrix.transposeInPlace();
            Columns loads = columns_at(b, *n, *count, *ldb);
            loads = Eigen::MatrixXd(matrix.inverse()).lazyProduct(loads).eval();
          },
  });
}
// NOLINTEND(readability-non-const-parameter)

/// Links each unknown to those that are at most `reach` groups away. The groups take turns.
struct BandOfGroups {
  BandOfGroups(Id count, Id reach) : dense(Matrix::Random(Index{3} * count, Index{3} * count)) {
    for (Id i = 0; i < dense.rows(); ++i) {
      groups.push_back(i % count);
      for (Id j = 0; j < dense.cols(); ++j) {
        dense(i, j) = std::abs(i % count - j % count) > reach ? 0 : dense(i, j) + (i == j ? 9 : 0);
        if (dense(i, j) != 0) rows.add(j, dense(i, j));
      }
      rows.end_row();
    }
  }

  [[nodiscard]] calculus::SparseView view() const {
    return {.values = rows.values, .columns = rows.columns, .starts = rows.starts};
  }

  Matrix dense;
  calculus::CompressedRows<Id> rows;
  std::vector<Id> groups;
};

TEST_CASE("complete factors in any order, and incomplete ones of a band, solve the system") {
  for (const Id reach : {0, 1, 2}) {
    const BandOfGroups band(41, reach);
    const Groups groups(band.view(), band.groups);
    const Vector x = Vector::Random(band.dense.rows());
    const Vector load = band.dense.lazyProduct(x);
    CHECK(IncompleteLu(band.view(), groups, slow_lapack()).solve(load).isApprox(x, 1e-12));
    for (const Id stride : {1, 7, 40}) {
      std::vector<Id> order(41);
      for (Id i = 0; i < 41; ++i) order[i] = i * stride % 41;
      CHECK(SparseLu(band.view(), groups, order, slow_lapack()).solve(load).isApprox(x, 1e-12));
    }
    CHECK_THROWS_AS(Fronts(groups, std::vector<Id>(41, 0)), std::invalid_argument);
  }
}

}  // namespace
}  // namespace dgcalculus::linear
