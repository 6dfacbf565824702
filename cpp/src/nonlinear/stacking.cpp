// A Jacobian's last sum is its largest. So its rows go straight into the sparse matrix, a few at a time.

#include "nonlinear/stacking.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>

#include "calculus/matrices/cell_matrices.hpp"
#include "dgcalculus/runtime/threads.hpp"
#include "runtime/interrupt.hpp"
#include "runtime/pages.hpp"

namespace dgcalculus::nonlinear {
namespace {

using Row = BlockMatrix::Row;

/// An entry this far below the largest of its block is the rounding of a zero.
constexpr double rounding_of_block = 16 * std::numeric_limits<double>::epsilon();
constexpr Index cells_at_once = 256;

/// Numbers the columns that occur, and counts the entries in their blocks.
class ColumnNumbers {
 public:
  ColumnNumbers(std::span<const ResultRows> results, OwnColumns own) : own_(own) {
    for (const auto& [space, products] : results) {
      for (Index cell = 0; cell < space->mesh().n_cells(); ++cell) {
        runtime::allow_interrupt(cell);
        for (const BlockMatrix::CellColumns& block : blocks_of_sum(products, cell)) {
          n_entries += block.width * space->n_modes(cell);
          for (Index k = 0; !is_own(block.key) && k < block.width; ++k) ghosts.push_back(block.key + k);
        }
      }
    }
    std::ranges::sort(ghosts);
    ghosts.erase(std::ranges::unique(ghosts).begin(), ghosts.end());
    if (own.count + std::ssize(ghosts) > std::numeric_limits<Id>::max())
      throw std::length_error("A matrix has at most 2147483647 columns on one rank.");
  }

  [[nodiscard]] Id operator()(Index key) const {
    return static_cast<Id>(is_own(key)
                               ? key - own_.first
                               : own_.count + (std::ranges::lower_bound(ghosts, key) - ghosts.begin()));
  }

  std::vector<Index> ghosts;
  Index n_entries = 0;

 private:
  [[nodiscard]] bool is_own(Index key) const { return key >= own_.first && key < own_.first + own_.count; }

  OwnColumns own_;
};

void multiply_by_mass(const calculus::CellMatrices& matrices, const mesh::Mesh& mesh, Index cell, Row& row) {
  if (row.blocks.empty()) return;
  if (mesh.has_scalar_mass(cell)) {
    row.values *= matrices.measure(cell);
    return;
  }
  const Batch values = row.values;
  runtime::contract(matrices.mass(cell), values.data(), row.values.data(), 1, values.cols());
}

void append_cell(const Row& row, Index height, const ColumnNumbers& numbers,
                 calculus::CompressedRows<Id>& matrix) {
  struct Placed {
    Id column;
    Index start;
    Index width;
    double floor;
  };
  std::vector<Placed> blocks;
  Index width = 0;
  for (const BlockMatrix::CellColumns& block : row.blocks) {
    const double largest = row.values.middleCols(block.start, block.width).abs().maxCoeff();
    blocks.push_back({.column = numbers(block.key),
                      .start = block.start,
                      .width = block.width,
                      .floor = std::isfinite(largest) ? rounding_of_block * largest : 0});
    width += block.width;
  }
  std::ranges::sort(blocks, {}, &Placed::column);
  std::vector<Id> columns(width);
  std::vector<double> values(width);
  for (Index m = 0; m < height; ++m) {
    Index count = 0;
    for (const Placed& block : blocks) {
      for (Id k = 0; k < block.width; ++k) {  // with no branch, since zeros follow no pattern
        columns[count] = block.column + k;
        values[count] = row.values(m, block.start + k);
        count += static_cast<Index>(!(std::abs(values[count]) <= block.floor));
      }
    }
    matrix.columns.insert(matrix.columns.end(), columns.begin(), columns.begin() + count);
    matrix.values.insert(matrix.values.end(), values.begin(), values.begin() + count);
    matrix.end_row();
  }
}

}  // namespace

Stacked stack(std::span<const ResultRows> results, OwnColumns own, bool is_weak) {
  for (const auto& [space, products] : results) check_rows(products, space->mesh().n_cells());
  ColumnNumbers numbers(results, own);
  Stacked stacked;
  runtime::reserve_large(stacked.matrix.columns, numbers.n_entries);
  runtime::reserve_large(stacked.matrix.values, numbers.n_entries);
  std::vector<Row> rows(cells_at_once);
  for (const ResultRows& result : results) {
    const mesh::Mesh& mesh = result.space->mesh();
    const calculus::CellMatrices matrices(*result.space);
    for (Index first = 0; first < mesh.n_cells(); first += cells_at_once) {
      runtime::allow_interrupt();
      const Index count = std::min(cells_at_once, mesh.n_cells() - first);
      const Index modes = result.space->n_modes(first);
      runtime::parallel_ranges(count, 16, 200 * modes * modes, [&](Index from, Index to) {
        for (Index i = from; i < to; ++i) {
          sum_row(result.products, first + i, rows[i]);
          if (is_weak) multiply_by_mass(matrices, mesh, first + i, rows[i]);
        }
      });
      for (Index i = 0; i < count; ++i)
        append_cell(rows[i], result.space->n_modes(first + i), numbers, stacked.matrix);
    }
  }
  stacked.ghosts = std::move(numbers.ghosts);
  return stacked;
}

}  // namespace dgcalculus::nonlinear
