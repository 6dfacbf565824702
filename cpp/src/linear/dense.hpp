#pragma once

#include "dgcalculus/runtime/index.hpp"

namespace dgcalculus::linear {

/// A matrix in another's memory, by columns that start `stride` entries apart.
struct Dense {
  double* data;
  Index rows;
  Index columns;
  Index stride;

  [[nodiscard]] double* column(Index j) const { return data + j * stride; }
  [[nodiscard]] Dense middle_columns(Index first, Index count) const {
    return {.data = column(first), .rows = rows, .columns = count, .stride = stride};
  }
  [[nodiscard]] Dense middle_rows(Index first, Index count) const {
    return {.data = data + first, .rows = count, .columns = columns, .stride = stride};
  }
};

inline Dense packed(double* data, Index rows, Index columns) {
  return {.data = data, .rows = rows, .columns = columns, .stride = rows};
}

/// Dense algebra by the program's own BLAS and LAPACK, so that this library links neither.
class Lapack {
 public:
  /// They have the Fortran interface, with integers of 32 bits.
  struct Routines {
    void (*dgemm)(char*, char*, int*, int*, int*, double*, double*, int*, double*, int*, double*, double*,
                  int*);
    void (*dgemv)(char*, int*, int*, double*, double*, int*, double*, int*, double*, double*, int*);
    void (*dgetrf)(int*, int*, double*, int*, int*, int*);
    void (*dgetrs)(char*, int*, int*, double*, int*, int*, double*, int*, int*);
  };

  explicit Lapack(const Routines& routines) : routines_(routines) {}

  /// c = alpha a b + beta c. With a `beta` of zero, `c` is not read.
  void multiply(double alpha, Dense a, Dense b, double beta, Dense c) const;
  /// y = alpha a x + beta y, or the same with the transpose of `a`.
  void multiply(double alpha, Dense a, bool transposed, double* x, double beta, double* y) const;
  /// Overwrites a square with its LU factors. False if it is singular.
  [[nodiscard]] bool factorise(Dense square, int* pivots) const;
  /// Overwrites `loads` with the solutions.
  void solve(Dense factors, int* pivots, bool transposed, Dense loads) const;

 private:
  Routines routines_;
};

}  // namespace dgcalculus::linear
