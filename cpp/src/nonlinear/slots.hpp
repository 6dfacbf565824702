#pragma once

#include "calculus/batches.hpp"

namespace dgcalculus::nonlinear {

/// Where a cell finds one of its facets in a row of values at all facets.
class SlotView {
 public:
  SlotView(const mesh::Topology& topology, Index cell, int local, const calculus::CellRule& rule)
      : n_(rule.element->points_per_direction) {
    const Index slot = topology.slot(cell, local);
    const Id other = topology.neighbour(slot);
    first_ = topology.facet(slot) * rule.n_facet_points();
    is_open_ = other == no_id;
    side_ = is_open_ || topology.owner(topology.facet(slot)) == slot ? 0 : 1;
    orientation_ = side_ == 0 ? 0 : topology.orientation(slot);
  }

  [[nodiscard]] Index side() const { return side_; }
  [[nodiscard]] bool is_open() const { return is_open_; }

  /// The column of the cell's own point `q`.
  [[nodiscard]] Index operator[](Index q) const {
    return first_ + reference::point_across(orientation_, q, n_);
  }

 private:
  Index n_;
  Index first_;
  Index side_;
  reference::Orientation orientation_;
  bool is_open_;
};

/// One for each cell of the batch, without its padding.
inline std::vector<SlotView> slot_views(const mesh::Mesh& mesh, const mesh::CellBatch& batch, int local,
                                        const calculus::CellRule& rule) {
  std::vector<SlotView> views;
  views.reserve(batch.size());
  for (const Id cell : batch.cells()) views.emplace_back(mesh.topology(), cell, local, rule);
  return views;
}

/// The values of a batch on one local facet, from the rows of the two sides. The second has a `sign`.
inline Batch on_slots(std::span<const SlotView> views, const calculus::CellRule& rule, const double* first,
                      const double* second, double sign) {
  const Index width = padded(std::ssize(views));
  Batch values(rule.n_facet_points(), width);
  values.rightCols(width - std::ssize(views)).setZero();
  const double* rows[2] = {first, second};
  const double signs[2] = {1, sign};
  for (Index c = 0; c < std::ssize(views); ++c) {
    const SlotView view = views[c];
    for (Index q = 0; q < values.rows(); ++q) values(q, c) = signs[view.side()] * rows[view.side()][view[q]];
  }
  return values;
}

}  // namespace dgcalculus::nonlinear
