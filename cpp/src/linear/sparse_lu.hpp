#pragma once

#include "dgcalculus/runtime/arrays.hpp"
#include "linear/dense.hpp"
#include "linear/fronts.hpp"

namespace dgcalculus::linear {

/// A multifrontal LU factorisation, whose work is nearly all in dense products.
///
/// Pivots are sought within a front alone, so the caller must check the residual of a solution.
class SparseLu {
 public:
  /// The `groups` are those of this matrix, and `order` lists them as they are to be eliminated.
  SparseLu(const calculus::SparseView& matrix, const Groups& groups, std::span<const Id> order,
           const Lapack& lapack);

  /// Whether some front had no pivot. Then there is no solution.
  [[nodiscard]] bool is_singular() const { return is_singular_; }
  [[nodiscard]] Vector solve(const Vector& load) const;

 private:
  /// A front is that of the transpose, so that a row of the matrix is a column here.
  struct Panels {
    Dense left;  ///< the pivots' columns: the factors of their square, and below it the border's entries
    Dense top;   ///< the square's inverse times the pivots' rows in the border's columns
  };

  [[nodiscard]] Panels panels(Index front) const;
  /// Notes the row of the front that each of its positions has.
  void locate(Index front, std::vector<Id>& rows) const;
  void read(const calculus::SparseView& matrix);
  void eliminate();

  Lapack lapack_;
  Fronts fronts_;
  std::vector<Index> offsets_{0};
  // LAPACK takes no pointer to const.
  mutable std::vector<double> values_;
  mutable std::vector<int> pivots_;
  bool is_singular_ = false;
};

}  // namespace dgcalculus::linear
