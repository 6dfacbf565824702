#include "runtime/lists.hpp"

#include <numeric>
#include <utility>

#include "runtime/interrupt.hpp"

namespace dgcalculus {

Lists Lists::transposed(Index count) const {
  const auto for_each_entry = [&](const auto& visit) {
    std::vector<Id> last(count, no_id);  // A collapsed cell has a point twice.
    for (Id list = 0; list < size(); ++list) {
      runtime::allow_interrupt(list);
      for (const Id item : (*this)[list]) {
        if (std::exchange(last[item], list) != list) visit(Index{item}, list);
      }
    }
  };
  Lists out{.starts = std::vector<Index>(count + 2, 0), .items = {}};
  for_each_entry([&](Index item, Id /*list*/) { ++out.starts[item + 2]; });
  std::partial_sum(out.starts.begin(), out.starts.end(), out.starts.begin());
  out.items.resize(out.starts.back());
  for_each_entry([&](Index item, Id list) { out.items[out.starts[item + 1]++] = list; });
  out.starts.pop_back();
  return out;
}

}  // namespace dgcalculus
