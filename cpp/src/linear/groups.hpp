#pragma once

#include "dgcalculus/calculus/sparse.hpp"
#include "runtime/lists.hpp"

namespace dgcalculus::linear {

/// Unknowns that are eliminated together, such as those of a cell, and how a square matrix links them.
struct Groups {
  /// `of_unknown` has numbers from 0 up.
  Groups(const calculus::SparseView& matrix, std::span<const Id> of_unknown);

  [[nodiscard]] Index size() const { return members.size(); }
  [[nodiscard]] Index weight(Index group) const { return std::ssize(members[group]); }
  /// Throws `std::invalid_argument` unless the matrix has a row for each unknown.
  void check(const calculus::SparseView& matrix) const;

  Lists members;
  /// The other groups that an entry links to each, either way, in rising order.
  Lists neighbours;
};

}  // namespace dgcalculus::linear
