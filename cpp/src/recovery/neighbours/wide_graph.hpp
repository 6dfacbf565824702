#pragma once

#include "recovery/neighbours/cloud.hpp"

namespace dgcalculus::recovery {

/// A copy of a cloud's links that is quicker to walk, for patches so wide that they repay it.
///
/// If few sites lie in rows, it numbers them in the local order, so that neighbours lie together in memory.
/// On tetrahedra a site's one link is the list of its neighbours, which takes a third of the steps. A last
/// ring is then trimmed by the count of neighbours, which is less fine than that of cells.
struct WideGraph {
  explicit WideGraph(const Cloud& cloud);

  Lists links;  ///< It is empty if the cloud's own are as good.
  Lists members;
  std::vector<Id> numbers;  ///< of the cloud's sites here. It is empty if they keep theirs.

 private:
  [[nodiscard]] Id number_of(Id site) const { return numbers.empty() ? site : numbers[site]; }
  void add_neighbours(const Cloud& cloud, Id site, std::vector<Id>& seen_by);
  void add_links(const Cloud& cloud, Id site, std::vector<Id>& link_numbers);
};

}  // namespace dgcalculus::recovery
