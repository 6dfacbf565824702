#include "linear/dense.hpp"

#include <algorithm>

namespace dgcalculus::linear {
namespace {

/// A matrix as Fortran takes it.
struct Extents {
  explicit Extents(const Dense& matrix)
      : rows(static_cast<int>(matrix.rows)),
        columns(static_cast<int>(matrix.columns)),
        stride(static_cast<int>(std::max<Index>(matrix.stride, 1))) {}

  int rows;
  int columns;
  int stride;
};

}  // namespace

void Lapack::multiply(double alpha, Dense a, Dense b, double beta, Dense c) const {
  char plain = 'N';
  Extents left(a);
  Extents right(b);
  Extents result(c);
  routines_.dgemm(&plain, &plain, &left.rows, &right.columns, &left.columns, &alpha, a.data, &left.stride,
                  b.data, &right.stride, &beta, c.data, &result.stride);
}

void Lapack::multiply(double alpha, Dense a, bool transposed, double* x, double beta, double* y) const {
  char form = transposed ? 'T' : 'N';
  int step = 1;
  Extents matrix(a);
  routines_.dgemv(&form, &matrix.rows, &matrix.columns, &alpha, a.data, &matrix.stride, x, &step, &beta, y,
                  &step);
}

bool Lapack::factorise(Dense square, int* pivots) const {
  int status = 0;
  Extents matrix(square);
  routines_.dgetrf(&matrix.rows, &matrix.columns, square.data, &matrix.stride, pivots, &status);
  return status == 0;
}

void Lapack::solve(Dense factors, int* pivots, bool transposed, Dense loads) const {
  char form = transposed ? 'T' : 'N';
  int status = 0;
  Extents matrix(factors);
  Extents right(loads);
  routines_.dgetrs(&form, &matrix.rows, &right.columns, factors.data, &matrix.stride, pivots, loads.data,
                   &right.stride, &status);
}

}  // namespace dgcalculus::linear
