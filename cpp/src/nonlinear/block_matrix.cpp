#include "nonlinear/block_matrix.hpp"

#include <algorithm>
#include <stdexcept>

#include "calculus/derivative/arguments.hpp"
#include "calculus/matrices/cell_matrices.hpp"
#include "calculus/nonconforming/stored_derivative.hpp"
#include "dgcalculus/runtime/threads.hpp"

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

Index mean_modes(const calculus::Space& space) {
  return space.size() / std::max<Index>(space.mesh().n_cells(), 1);
}

/// Adds `values`, which lie as the blocks of `layout` do.
void add_row(const Row& layout, const Batch& values, double scale, Row& row) {
  auto target = row.blocks.begin();
  for (auto block = layout.blocks.begin(); block != layout.blocks.end();) {
    while (target->key != block->key) ++target;
    const Index from = block->start;
    const Index to = target->start;
    Index width = 0;  // of a run of blocks that are side by side in both
    for (; block != layout.blocks.end() && block->key == target->key; ++block, ++target)
      width += block->width;
    for (Index m = 0; m < values.rows(); ++m)
      row.values.row(m).segment(to, width) += scale * values.row(m).segment(from, width);
  }
}

void sort_unique(std::vector<CellColumns>& blocks) {
  std::ranges::sort(blocks, {}, &CellColumns::key);
  blocks.erase(std::ranges::unique(blocks, {}, &CellColumns::key).begin(), blocks.end());
}

const BlockMatrix& outermost(const Product& product) {
  return product.left != nullptr ? *product.left : *product.right;
}

}  // namespace

void Row::shape(Index height, std::vector<CellColumns> wanted) {
  sort_unique(wanted);
  blocks.assign(wanted.begin(), wanted.end());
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

BlockMatrix BlockMatrix::selection(const calculus::Space& space, Index first) {
  return by_rows(space.mesh().n_cells(), mean_modes(space), [&](Index cell, Row& row) {
    const Index modes = space.n_modes(cell);
    row.shape(modes, {{.key = first + space.offset(cell), .start = 0, .width = modes}});
    for (Index m = 0; m < modes; ++m) row.values(m, m) = 1;
  });
}

BlockMatrix BlockMatrix::derivative(const calculus::Space& space, int axis, const calculus::Flux& flux,
                                    std::span<const bool> is_wanted) {
  if (!is_wanted.empty() && std::ssize(is_wanted) != space.mesh().n_cells())
    throw std::invalid_argument("There must be a flag for each cell.");
  calculus::check_axis(space.mesh(), axis);
  flux.check(space.mesh().topology());
  const calculus::CellMatrices matrices(space);
  const auto* stored = calculus::StoredDerivative::of(space);
  return by_rows(space.mesh().n_cells(), mean_modes(space), [&](Index cell, Row& row) {
    if (is_wanted.empty() || is_wanted[cell])
      row.set(space.n_modes(cell), matrices.derivative(cell, axis, flux, stored));
  });
}

BlockMatrix BlockMatrix::from_columns(const calculus::Space& space, const Eigen::Ref<const Matrix>& columns,
                                      std::span<const Id> cells, std::span<const Id> keys,
                                      std::span<const Id> widths) {
  space.check_size(columns.cols());
  if (keys.size() != cells.size() || widths.size() != cells.size())
    throw std::invalid_argument("Each cell needs a key and a width.");
  BlockMatrix matrix;
  matrix.rows.resize(space.mesh().n_cells());
  for (std::size_t i = 0; i < cells.size(); ++i) {
    Row& row = matrix.rows.at(cells[i]);
    if (widths[i] > columns.rows()) throw std::invalid_argument("A block is wider than the columns given.");
    const Matrix block =
        columns.block(0, space.offset(cells[i]), widths[i], space.n_modes(cells[i])).transpose();
    if ((block.array() != 0).any()) row.set(block.rows(), {{keys[i], block}});
  }
  return matrix;
}

BlockMatrix::Parcel BlockMatrix::pack(std::span<const Id> cells) const {
  Parcel parcel;
  auto& [layout, values] = parcel;
  for (const Id cell : cells) {
    const Row& row = rows.at(cell);
    layout.insert(layout.end(), {row.values.rows(), std::ssize(row.blocks)});
    for (const CellColumns& block : row.blocks) layout.insert(layout.end(), {block.key, block.width});
    values.insert(values.end(), row.values.data(), row.values.data() + row.values.size());
  }
  return parcel;
}

BlockMatrix BlockMatrix::unpack(std::span<const Index> layout, std::span<const double> values) {
  BlockMatrix matrix;
  for (std::size_t i = 0; i < layout.size();) {
    const Index height = layout[i++];
    std::vector<CellColumns> blocks(layout[i++]);
    for (CellColumns& block : blocks) {
      block.key = layout[i++];
      block.width = layout[i++];
    }
    Row& row = matrix.rows.emplace_back();
    row.shape(height, std::move(blocks));
    std::copy_n(values.begin(), row.values.size(), row.values.data());
    values = values.subspan(row.values.size());
  }
  return matrix;
}

void check_rows(std::span<const Product> products, Index count) {
  for (const Product& product : products) {
    if (std::ssize(outermost(product).rows) != count)
      throw std::invalid_argument("The matrices are on different meshes.");
  }
}

std::vector<CellColumns> blocks_of_sum(std::span<const Product> products, Index cell) {
  std::vector<CellColumns> blocks;
  const auto take = [&](const Row& from) {
    for (const CellColumns& block : from.blocks) {  // Most come many times, so a sort would be slower.
      const auto place = std::ranges::lower_bound(blocks, block.key, {}, &CellColumns::key);
      if (place == blocks.end() || place->key != block.key) blocks.insert(place, block);
    }
  };
  for (const auto& [scale, left, right] : products) {
    if (left == nullptr) {
      take(right->rows[cell]);
      continue;
    }
    for (const CellColumns& block : left->rows[cell].blocks) take(right->rows.at(block.key));
  }
  return blocks;
}

void sum_row(std::span<const Product> products, Index cell, Row& row) {
  Index height = 0;
  for (const Product& product : products)
    height = std::max(height, outermost(product).rows[cell].values.rows());
  row.shape(height, blocks_of_sum(products, cell));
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

BlockMatrix sum(std::span<const Product> products) {
  if (products.empty()) throw std::invalid_argument("A sum needs a term.");
  const std::vector<Row>& model = outermost(products[0]).rows;
  check_rows(products, std::ssize(model));
  return by_rows(std::ssize(model), model.empty() ? 0 : model[0].values.rows(),
                 [&](Index cell, Row& row) { sum_row(products, cell, row); });
}

}  // namespace dgcalculus::nonlinear
