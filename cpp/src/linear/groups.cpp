#include "linear/groups.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "runtime/interrupt.hpp"

namespace dgcalculus::linear {

Groups::Groups(const calculus::SparseView& matrix, std::span<const Id> of_unknown) {
  if (of_unknown.empty() || std::ranges::min(of_unknown) < 0)
    throw std::invalid_argument("Each unknown needs a group.");
  const Index count = std::ranges::max(of_unknown) + Index{1};
  Lists singles{.starts = std::vector<Index>(of_unknown.size() + 1),
                .items = {of_unknown.begin(), of_unknown.end()}};
  std::iota(singles.starts.begin(), singles.starts.end(), 0);
  members = singles.transposed(count);
  check(matrix);

  Lists reached;
  std::vector<Id> seen_by(count, no_id);
  for (Id group = 0; group < count; ++group) {
    runtime::allow_interrupt(group);
    seen_by[group] = group;
    for (const Id row : members[group]) {
      for (Index k = matrix.starts[row]; k < matrix.starts[row + 1]; ++k) {
        const Id other = of_unknown[matrix.columns[k]];
        if (seen_by[other] == group) continue;
        seen_by[other] = group;
        reached.items.push_back(other);
      }
    }
    std::sort(reached.items.begin() + reached.starts.back(), reached.items.end());
    reached.end_list();
  }
  const Lists reaching = reached.transposed(count);
  for (Index group = 0; group < count; ++group) {
    std::ranges::set_union(reached[group], reaching[group], std::back_inserter(neighbours.items));
    neighbours.end_list();
  }
}

void Groups::check(const calculus::SparseView& matrix) const {
  if (matrix.rows() != std::ssize(members.items))
    throw std::invalid_argument("The matrix needs a row for each unknown of the groups.");
}

}  // namespace dgcalculus::linear
