#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

#include "dgcalculus/runtime/index.hpp"

namespace dgcalculus::runtime {

/// Connected components by union-find. Each set is named by its lowest member.
class DisjointSets {
 public:
  explicit DisjointSets(Index count) : parents_(count) { std::iota(parents_.begin(), parents_.end(), 0); }

  Id lowest(Index item) {
    while (parents_[item] != item) {
      parents_[item] = parents_[parents_[item]];
      item = parents_[item];
    }
    return static_cast<Id>(item);
  }

  void unite(Index a, Index b) {
    const Id first = lowest(a);
    const Id second = lowest(b);
    parents_[std::max(first, second)] = std::min(first, second);
  }

  void unite_all(std::span<const Id> items) {
    Id root = items.empty() ? no_id : lowest(items.front());
    for (const Id item : items) {
      if (parents_[item] == root) continue;
      const Id other = lowest(item);
      parents_[std::max(root, other)] = std::min(root, other);
      root = std::min(root, other);
    }
  }

  /// The set of each item. The sets are numbered from 0, in the order of their lowest members.
  [[nodiscard]] std::vector<Id> labels() && {
    Id count = 0;
    for (Index item = 0; item < std::ssize(parents_); ++item)
      parents_[item] = parents_[item] == item ? count++ : parents_[parents_[item]];
    return std::move(parents_);
  }

 private:
  std::vector<Id> parents_;  ///< Each is its item, or a lower member of the same set.
};

}  // namespace dgcalculus::runtime
