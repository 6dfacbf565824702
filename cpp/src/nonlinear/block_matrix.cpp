#include "nonlinear/block_matrix.hpp"

#include <algorithm>
#include <stdexcept>

#include "calculus/derivative/arguments.hpp"
#include "calculus/matrices/cell_matrices.hpp"
#include "calculus/nonconforming/stored_derivative.hpp"
#include "dgcalculus/runtime/threads.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::nonlinear {
namespace {

using CellColumns = BlockMatrix::CellColumns;
using Row = BlockMatrix::Row;

/// The matrix whose rows `fill(cell, row)` makes.
template <class Fill>
BlockMatrix by_rows(Index n_cells, Index modes, const Fill& fill) {
  BlockMatrix matrix;
  matrix.rows.resize(n_cells);
  const Index entries = modes * modes + 1;
  runtime::parallel_ranges(n_cells, 10'000 / entries + 1, 20 * entries, [&](Index first, Index last) {
    for (Index cell = first; cell < last; ++cell) fill(cell, matrix.rows[cell]);
  });
  return matrix;
}

/// Adds `values`, which lie as the blocks of `layout` do.
void add_row(const Row& layout, const Batch& values, double scale, Row& row) {
  for (const CellColumns& block : layout.blocks) {
    const Index start = row.find(block.key).start;
    for (Index m = 0; m < values.rows(); ++m)
      row.values.row(m).segment(start, block.width) +=
          scale * values.row(m).segment(block.start, block.width);
  }
}

void sum_row(std::span<const Product> products, Index cell, Row& row) {
  std::vector<CellColumns> wanted;
  const auto take = [&](const Row& from) {
    wanted.insert(wanted.end(), from.blocks.begin(), from.blocks.end());
  };
  Index height = 0;
  for (const auto& [scale, left, right] : products) {
    height = std::max(height, (left != nullptr ? left : right)->rows[cell].values.rows());
    if (left == nullptr) {
      take(right->rows[cell]);
      continue;
    }
    for (const CellColumns& block : left->rows[cell].blocks) take(right->rows.at(block.key));
  }
  row.shape(height, std::move(wanted));
  Matrix factor;
  Batch product;
  for (const auto& [scale, left, right] : products) {
    if (left == nullptr) {
      add_row(right->rows[cell], right->rows[cell].values, scale, row);
      continue;
    }
    for (const CellColumns& block : left->rows[cell].blocks) {
      const Row& other = right->rows[block.key];
      if (other.blocks.empty()) continue;
      if (other.values.rows() != block.width) throw std::invalid_argument("Two blocks do not fit.");
      factor = left->rows[cell].values.middleCols(block.start, block.width);
      product.resize(height, other.values.cols());
      runtime::contract(factor, other.values.data(), product.data(), 1, product.cols());
      add_row(other, product, scale, row);
    }
  }
}

void append_nonzeros(const Row& row, Index mode, std::span<const Index> columns,
                     calculus::SparseMatrix& matrix) {
  for (Index k = 0; k < std::ssize(columns); ++k) {
    if (row.values(mode, k) == 0) continue;
    matrix.columns.push_back(columns[k]);
    matrix.values.push_back(row.values(mode, k));
  }
  matrix.end_row();
}

}  // namespace

void Row::shape(Index height, std::vector<CellColumns> wanted) {
  std::ranges::sort(wanted, {}, &CellColumns::key);
  blocks.assign(wanted.begin(), std::ranges::unique(wanted, {}, &CellColumns::key).begin());
  Index width = 0;
  for (CellColumns& block : blocks) block.start = std::exchange(width, width + block.width);
  values = Batch::Zero(height, padded(width));
}

void Row::set(Index height, const std::map<Index, Matrix>& given) {
  std::vector<CellColumns> wanted;
  wanted.reserve(given.size());
  for (const auto& [key, block] : given) wanted.push_back({.key = key, .start = 0, .width = block.cols()});
  shape(height, std::move(wanted));
  for (const auto& [key, block] : given) values.middleCols(find(key).start, block.cols()) = block;
}

const CellColumns& Row::find(Index key) const {
  return *std::ranges::lower_bound(blocks, key, {}, &CellColumns::key);
}

BlockMatrix BlockMatrix::selection(const calculus::Space& space, Index component) {
  const Index n_cells = space.mesh().n_cells();
  return by_rows(n_cells, space.n_modes(0), [&](Index cell, Row& row) {
    const Index modes = space.n_modes(cell);
    row.shape(modes, {{.key = component * n_cells + cell, .start = 0, .width = modes}});
    for (Index m = 0; m < modes; ++m) row.values(m, m) = 1;
  });
}

BlockMatrix BlockMatrix::derivative(const calculus::Space& space, int axis, const calculus::Flux& flux) {
  calculus::check_axis(space.mesh(), axis);
  flux.check(space.mesh().topology());
  const calculus::CellMatrices matrices(space);
  const auto* stored = calculus::StoredDerivative::of(space);
  return by_rows(space.mesh().n_cells(), space.n_modes(0), [&](Index cell, Row& row) {
    row.set(space.n_modes(cell), matrices.derivative(cell, axis, flux, stored));
  });
}

BlockMatrix sum(std::span<const Product> products) {
  if (products.empty() || products[0].right->rows.empty()) throw std::invalid_argument("A sum needs a term.");
  const std::vector<Row>& model = products[0].right->rows;
  for (const auto& [scale, left, right] : products) {
    if (right->rows.size() != model.size() || (left != nullptr && left->rows.size() != model.size()))
      throw std::invalid_argument("The matrices are on different meshes.");
  }
  return by_rows(std::ssize(model), model[0].values.rows(),
                 [&](Index cell, Row& row) { sum_row(products, cell, row); });
}

calculus::SparseMatrix stack(std::span<const BlockMatrix* const> maps,
                             std::span<const calculus::Space* const> to,
                             std::span<const calculus::Space* const> from) {
  if (maps.size() != to.size() || from.empty()) throw std::invalid_argument("Each map needs a space.");
  const Index n_cells = from[0]->mesh().n_cells();
  const Row empty;
  const auto row_of = [&](const BlockMatrix* map, Index cell) -> const Row& {
    return map != nullptr ? map->rows.at(cell) : empty;
  };
  std::vector<Index> first_columns{0};
  for (const calculus::Space* space : from) first_columns.push_back(first_columns.back() + space->size());
  calculus::SparseMatrix matrix;
  Index room = 0;
  for (const BlockMatrix* map : maps) {
    for (Index cell = 0; cell < n_cells; ++cell) room += (row_of(map, cell).values != 0).count();
  }
  matrix.columns.reserve(room);
  matrix.values.reserve(room);
  std::vector<Index> columns;
  for (std::size_t i = 0; i < maps.size(); ++i) {
    for (Index cell = 0; cell < n_cells; ++cell) {
      runtime::allow_interrupt(cell);
      const Row& row = row_of(maps[i], cell);
      columns.clear();
      for (const CellColumns& block : row.blocks) {
        const Index component = block.key / n_cells;
        const Index first = first_columns[component] + from[component]->offset(block.key % n_cells);
        for (Index k = 0; k < block.width; ++k) columns.push_back(first + k);
      }
      for (Index m = 0; m < to[i]->n_modes(cell); ++m) append_nonzeros(row, m, columns, matrix);
    }
  }
  return matrix;
}

}  // namespace dgcalculus::nonlinear
