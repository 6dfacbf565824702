#pragma once

#include "nonlinear/block_matrix.hpp"

namespace dgcalculus::nonlinear {

/// The rows of one component of a result: a sum of products, of which there may be none.
struct ResultRows {
  const calculus::Space* space;
  std::vector<Product> products;
};

/// The columns that are a rank's own.
struct OwnColumns {
  Index first;
  Index count;
};

struct Stacked {
  /// It has the own columns from 0 on, and after them the ghosts.
  calculus::CompressedRows<Id> matrix;
  /// The columns of other ranks that occur, in rising order.
  std::vector<Index> ghosts;
};

/// The results one below the other, without the entries that are zero to rounding. If `is_weak`, each is
/// multiplied by its mass matrix.
Stacked stack(std::span<const ResultRows> results, OwnColumns own, bool is_weak);

}  // namespace dgcalculus::nonlinear
