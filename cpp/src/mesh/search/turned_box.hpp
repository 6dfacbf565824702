#pragma once

#include <optional>
#include <span>

#include "dgcalculus/mesh/mesh.hpp"

namespace dgcalculus::mesh {

/// A box along a thin cell's own axes. If those are turned, a box along the coordinates would hold many
/// layers of such cells.
class TurnedBox {
 public:
  /// A box along the `cell`'s axes that holds nothing yet. There is none unless the cell fills only a small
  /// part of its box along the coordinates.
  static std::optional<TurnedBox> along(const Mesh& mesh, Index cell);

  /// Takes in the cells, each widened by `margin` along the coordinates.
  void include(const Mesh& mesh, std::span<const Id> cells, const Point& margin);

  /// Puts the `first` so many cells before the others, across the side of the box that spans the most cells.
  void divide(const Mesh& mesh, std::span<Id> cells, Index first) const;

  [[nodiscard]] bool contains(const Point& x) const { return box_.contains(axes_ * x); }

 private:
  TurnedBox(Eigen::Matrix3d axes, Point cell_size)
      : axes_(std::move(axes)), cell_size_(std::move(cell_size)) {}

  Eigen::Matrix3d axes_;  ///< as rows
  Point cell_size_;
  Box box_;
};

}  // namespace dgcalculus::mesh
