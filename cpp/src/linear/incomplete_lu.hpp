#pragma once

#include "dgcalculus/runtime/arrays.hpp"
#include "linear/dense.hpp"
#include "linear/groups.hpp"

namespace dgcalculus::linear {

/// An LU factorisation in dense blocks, one for each pair of linked groups, that drops all other fill.
///
/// With the cells as groups it smooths a saddle point too, since each pressure meets its own velocities.
class IncompleteLu {
 public:
  IncompleteLu(const calculus::SparseView& matrix, Groups groups, const Lapack& lapack);

  /// Whether some group had no pivot. Then there is no solution.
  [[nodiscard]] bool is_singular() const { return is_singular_; }
  [[nodiscard]] Vector solve(const Vector& load) const;

 private:
  /// The blocks of a group's rows. The square holds the inverse of the pivot block.
  struct Panels {
    Dense lower;
    Dense square;
    Dense upper;
  };

  [[nodiscard]] Panels panels(Index group) const;
  /// `blocks` has the start of each neighbour's block in this group's rows, and null for other groups.
  [[nodiscard]] bool eliminate(Id group, std::span<double* const> blocks) const;

  Lapack lapack_;
  Groups groups_;
  std::vector<Index> offsets_{0};
  std::vector<Index> lower_widths_;
  mutable std::vector<double> values_;  // LAPACK takes no pointer to const.
  bool is_singular_ = false;
};

}  // namespace dgcalculus::linear
