#pragma once

// This folder finds the cells that hold a point, or the nearest one: by a bounding volume hierarchy, and for
// many points by walking from cell to cell.

#include <optional>
#include <vector>

#include "dgcalculus/mesh/coordinates.hpp"
#include "mesh/geometry/cell_map.hpp"
#include "mesh/search/turned_box.hpp"

namespace dgcalculus::mesh {

/// Mesh lines that were built by adding up steps are off by up to this many roundings of the whole mesh's
/// coordinates. A point farther than that from a facet never counts as on it.
inline constexpr double drift = 256;
/// As parts of a cell, the most that this drift and that coordinates in single precision may widen it.
inline constexpr double largest_drift = 1e-7;
inline constexpr double largest_blur = 1e-2;

/// A point as one cell sees it.
struct Hit {
  Id cell;
  Point xi;         ///< The reference coordinates, or a polytope's own.
  unsigned facets;  ///< Bit f is set if the point lies on local facet f, to rounding.
};

/// Finds the cells at a point, through a balanced tree of boxes.
class Locator {
 public:
  explicit Locator(const Mesh& mesh);

  /// Searches only these cells.
  Locator(const Mesh& mesh, std::vector<Id> cells);

  /// Replaces `hits` with every cell that holds `x` to rounding, in ascending order.
  void find(const Point& x, std::vector<Hit>& hits) const;

  /// The cell with the boundary facet nearest to a finite `x`. A curved facet counts as flat here.
  [[nodiscard]] Hit nearest(const Point& x) const;

  /// From `x` to the cell's facets on the boundary, and infinite if it has none. A cell of a surface or a
  /// curve is boundary as a whole.
  [[nodiscard]] double boundary_distance(Id cell, const Point& x) const;

 private:
  /// A node of the tree and its range in `cells_`.
  struct Branch;

  /// Gives turned boxes to the branches of thin cells, and sorts their cells anew. `is_sorted` tells whether
  /// these cells are still as `bisect` left them.
  void turn_boxes(const Branch& branch, const Point& margin, bool is_sorted);
  void fit_boxes(const Branch& branch);
  [[nodiscard]] std::optional<Hit> test(Id cell, const CellMap& map, const Point& x,
                                        const Point& start) const;

  /// Tries Newton's method from the centre, and with `restarts` from near each vertex too.
  [[nodiscard]] std::optional<Hit> search(Id cell, const Point& x, bool restarts) const;
  void collect(const Point& x, bool restarts, std::vector<Hit>& hits) const;

  const Mesh* mesh_;
  bool all_affine_;
  std::vector<Id> cells_;
  std::vector<Box> cell_boxes_;  ///< in the order of `cells_`
  std::vector<Box> node_boxes_;  ///< Node i has the children 2i + 1 and 2i + 2.
  std::vector<TurnedBox> turned_boxes_;
  std::vector<Id> turned_box_of_node_;  ///< or `no_id`
};

/// Writes the lowest-numbered cell at each point, or `no_id`.
void locate(const Mesh& mesh, const Coordinates& points, Index* cells);

}  // namespace dgcalculus::mesh
