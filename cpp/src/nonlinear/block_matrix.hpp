#pragma once

#include <map>
#include <memory>
#include <vector>

#include "dgcalculus/calculus/sparse.hpp"

namespace dgcalculus::nonlinear {

/// A linear map onto one component of a field, as dense blocks in a row for each cell.
struct BlockMatrix {
  /// The columns of one cell of one component. Its key is component * cells + cell.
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

  /// The map that picks one component out of a field in this space.
  static BlockMatrix selection(const calculus::Space& space, Index component);
  static BlockMatrix derivative(const calculus::Space& space, int axis, const calculus::Flux& flux);
};

/// scale * left * right, where `left` takes one component. If it is null, it is the identity.
struct Product {
  double scale;
  const BlockMatrix* left;
  const BlockMatrix* right;
};

/// At least one product is needed.
BlockMatrix sum(std::span<const Product> products);

/// The maps one below the other, without their zeros. A null one is zero. `to` has the space of each map's
/// result, and `from` that of each component of the columns.
calculus::SparseMatrix stack(std::span<const BlockMatrix* const> maps,
                             std::span<const calculus::Space* const> to,
                             std::span<const calculus::Space* const> from);

}  // namespace dgcalculus::nonlinear
