#pragma once

#include <map>
#include <memory>
#include <vector>

#include "dgcalculus/calculus/sparse.hpp"

namespace dgcalculus::nonlinear {

/// A linear map onto one component of a field, as dense blocks in a row for each cell.
struct BlockMatrix {
  /// The columns of one cell of one component. In an operator its key is the cell. In a map from the unknowns
  /// it is the number of the first column, among those of all ranks.
  struct CellColumns {
    Index key;
    Index start;
    Index width;
  };

  struct Row {
    std::vector<CellColumns> blocks;  ///< by rising key
    Batch values;                     ///< The blocks side by side, and then zeros.

    /// Makes room for the blocks in any order. Of those with one key, one stays.
    void shape(Index height, std::vector<CellColumns> wanted);
    /// Takes blocks by their keys.
    void set(Index height, const std::map<Index, Matrix>& given);
    [[nodiscard]] const CellColumns& find(Index key) const;
  };

  std::vector<Row> rows;

  /// The map that picks a component in this space out of the unknowns, among which it starts at `first`.
  static BlockMatrix selection(const calculus::Space& space, Index first);
  /// Unless `is_wanted` is empty, only the cells that it marks get their rows.
  static BlockMatrix derivative(const calculus::Space& space, int axis, const calculus::Flux& flux,
                                std::span<const bool> is_wanted = {});
  /// One block for each of some different `cells`, unless it is zero. Row j of `columns` is a field with the
  /// j-th column of every block.
  static BlockMatrix from_columns(const calculus::Space& space, const Eigen::Ref<const Matrix>& columns,
                                  std::span<const Id> cells, std::span<const Id> keys,
                                  std::span<const Id> widths);

  /// Rows on their way to another rank. Parcels may be joined by joining their arrays.
  using Parcel = std::pair<std::vector<Index>, std::vector<double>>;
  [[nodiscard]] Parcel pack(std::span<const Id> cells) const;
  static BlockMatrix unpack(std::span<const Index> layout, std::span<const double> values);
};

/// scale * left * right, where the keys of `left` are rows of `right`. If it is null, it is the identity.
struct Product {
  double scale;
  const BlockMatrix* left;
  const BlockMatrix* right;
};

/// At least one product is needed.
BlockMatrix sum(std::span<const Product> products);

/// Throws `std::invalid_argument` unless each product has so many rows.
void check_rows(std::span<const Product> products, Index count);
/// One row of the sum, and its blocks alone by rising key.
void sum_row(std::span<const Product> products, Index cell, BlockMatrix::Row& row);
std::vector<BlockMatrix::CellColumns> blocks_of_sum(std::span<const Product> products, Index cell);

}  // namespace dgcalculus::nonlinear
