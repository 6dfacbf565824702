#pragma once

#include <cstddef>
#include <vector>

namespace dgcalculus::runtime {

/// Asks the system to back a large range with huge pages, as NumPy does. Filling small ones takes longer in
/// their faults than in the writing.
void prefer_huge_pages(void* start, std::size_t bytes);

template <class Item>
void reserve_large(std::vector<Item>& items, std::size_t count) {
  std::vector<Item> larger;
  larger.reserve(count);
  prefer_huge_pages(larger.data(), count * sizeof(Item));
  larger.assign(items.begin(), items.end());
  items.swap(larger);
}

}  // namespace dgcalculus::runtime
