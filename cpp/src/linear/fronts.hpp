#pragma once

#include "linear/groups.hpp"

namespace dgcalculus::linear {

/// The plan of a multifrontal elimination (Duff and Reid, 1983). A front is a dense matrix on some pivots and
/// on its border, the later unknowns that they reach. Each front comes right after the fronts below it.
struct Fronts {
  /// `order` lists the groups as they are to be eliminated.
  Fronts(const Groups& groups, std::span<const Id> order);

  [[nodiscard]] Index size() const { return borders.size(); }
  [[nodiscard]] Index n_pivots(Index front) const { return firsts[front + 1] - firsts[front]; }
  [[nodiscard]] Index n_border(Index front) const { return std::ssize(borders[front]); }

  std::vector<Id> unknowns;  ///< The one at each position. All else is in positions.
  std::vector<Id> firsts;    ///< The first pivot of each front, and then the end.
  Lists borders;             ///< in rising order
  Lists children;            ///< the fronts whose border starts among each one's pivots
};

}  // namespace dgcalculus::linear
