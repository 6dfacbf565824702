#pragma once

#include <functional>

#include "calculus/cell_matrices.hpp"
#include "dgcalculus/calculus/sparse.hpp"

namespace dgcalculus::calculus {

/// An entry this far below the largest of its kind is the rounding error of a zero.
inline constexpr double negligible = 1e-14;

double largest_entry(const BlockRow& row);

/// What an entry is compared with. A symmetric matrix stays so only by blocks.
enum class Noise : std::uint8_t { in_rows, in_blocks };

/// The matrix whose rows for each cell are `block_row(cell)`, without the negligible entries.
SparseMatrix from_block_rows(const Space& space, Noise noise,
                             const std::function<BlockRow(Index)>& block_row);

}  // namespace dgcalculus::calculus
