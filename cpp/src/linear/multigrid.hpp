#pragma once

#include <utility>
#include <vector>

#include "dgcalculus/calculus/sparse.hpp"

/// The steps of multigrid on the large matrices above the vertex functions.
namespace dgcalculus::linear {

/// A symmetric matrix by its lower triangle. Memory limits a sweep, and so each reads half the entries once.
/// Rows with about the same columns, such as those of a cell, share one list of them and are solved for
/// together.
class SymmetricLevel {
 public:
  explicit SymmetricLevel(const calculus::SparseView& matrix);

  [[nodiscard]] Vector multiply(const Vector& x) const;
  /// Forward Gauss-Seidel sweeps from zero. Returns the solution so far and its residual.
  [[nodiscard]] std::pair<Vector, Vector> smooth_down(const Vector& load, int sweeps) const;
  /// Backward sweeps from `x`. After as many forward ones, they make a symmetric preconditioner.
  [[nodiscard]] Vector smooth_up(const Vector& load, Vector x, int sweeps) const;

 private:
  void check(const Vector& values) const;

  /// Its entries go by columns. Those left of its own square are in `values_`.
  struct Panel {
    Index columns;  ///< where they start in `columns_`
    Index values;   ///< in `values_`
    Index square;   ///< in `squares_` and `inverses_`
    Id first;
    Id height;
    Id width;
  };

  /// Solves for a panel's part of `x`, and takes what that adds to the earlier rows off `upper`.
  void relax(const Panel& panel, const Vector& load, Vector& x, Vector& upper, Index ahead) const;

  Index size_;
  std::vector<Panel> panels_;
  std::vector<Id> columns_;
  std::vector<double> values_;
  std::vector<double> squares_;
  std::vector<double> inverses_;
};

/// The product of the three, without the entries that cancel to rounding.
calculus::SparseMatrix coarse_matrix(const calculus::SparseView& down, const calculus::SparseView& matrix,
                                     const calculus::SparseView& up);

}  // namespace dgcalculus::linear
