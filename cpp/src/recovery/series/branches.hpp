#pragma once

#include "dgcalculus/runtime/arrays.hpp"
#include "recovery/series/smoothing.hpp"

namespace dgcalculus::recovery::series {

/// Where each branch of a variable that turns back starts, as in loading and unloading, and then the end.
/// Rows that are merely shuffled are one branch. `x` is finite and in any order, and `y` is (rows, columns)
/// and may have gaps.
std::vector<Index> find_branches(Column x, const Matrix& y);

/// Whether the variable follows the rows but jitters back and forth, so that sorting by it would roughen the
/// values.
bool is_noisy_variable(Column x, const Matrix& y);

}  // namespace dgcalculus::recovery::series
