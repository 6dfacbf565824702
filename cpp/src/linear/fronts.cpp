#include "linear/fronts.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "runtime/interrupt.hpp"

namespace dgcalculus::linear {
namespace {

/// A front takes in the next group while its stored zeros stay below this share, or while it has so few
/// pivots that a call of BLAS costs more than its work.
constexpr double most_zeros = 0.08;
constexpr Index few_pivots = 12;

std::vector<Id> inverse_of(std::span<const Id> order) {
  std::vector<Id> places(order.size(), no_id);
  for (Id i = 0; i < std::ssize(order); ++i) {
    if (order[i] < 0 || order[i] >= std::ssize(order) || places[order[i]] != no_id)
      throw std::invalid_argument("The order must have each group once.");
    places[order[i]] = i;
  }
  return places;
}

/// The elimination tree of the groups, by Liu's method.
struct Tree {
  Tree(const Groups& groups, std::span<const Id> order)
      : parents(order.size(), no_id), borders(order.size(), 0) {
    const std::vector<Id> places = inverse_of(order);
    std::vector<Id> seen_by(order.size(), no_id);
    for (const Id group : order) {
      runtime::allow_interrupt(places[group]);
      seen_by[group] = group;
      for (Id other : groups.neighbours[group]) {
        if (places[other] > places[group]) continue;
        for (; seen_by[other] != group; other = parents[other]) {
          seen_by[other] = group;
          borders[other] += groups.weight(group);
          if (parents[other] == no_id) parents[other] = group;
        }
      }
    }
  }

  /// An order with the same fill, in which each group follows its subtrees, the one with the widest border
  /// last.
  [[nodiscard]] std::vector<Id> postorder(std::span<const Id> order) const {
    std::vector<Id> sizes(order.size(), 1);
    std::vector<Id> widest(order.size(), no_id);
    for (const Id group : order) {
      const Id parent = parents[group];
      if (parent == no_id) continue;
      sizes[parent] += sizes[group];
      if (widest[parent] == no_id || borders[group] >= borders[widest[parent]]) widest[parent] = group;
    }
    std::vector<Id> result(order.size());
    std::vector<Id> places(order.size());
    std::vector<Id> next_free(order.size());  // in each subtree's run of places
    Id after_roots = 0;
    for (Index i = std::ssize(order) - 1; i >= 0; --i) {
      const Id group = order[i];
      const Id parent = parents[group];
      if (parent != no_id && widest[parent] == group) {
        places[group] = places[parent] - 1;
      } else {
        places[group] = ((parent == no_id ? after_roots : next_free[parent]) += sizes[group]) - 1;
      }
      next_free[group] = places[group] + 1 - sizes[group];
      result[places[group]] = group;
    }
    return result;
  }

  std::vector<Id> parents;
  std::vector<Index> borders;  ///< how many later unknowns each group reaches
};

/// Where in the `order` each front starts, and then the end.
std::vector<Id> merge_chains(const Groups& groups, const Tree& tree, std::span<const Id> order) {
  std::vector<Id> starts;
  Index pivots = 0;
  Index zeros = 0;
  for (Id i = 0; i < std::ssize(order); ++i) {
    const Id group = order[i];
    bool joins = i > 0 && tree.parents[order[i - 1]] == group;
    if (joins) {
      zeros += pivots * (groups.weight(group) + tree.borders[group] - tree.borders[order[i - 1]]);
      pivots += groups.weight(group);
      const Index entries = pivots * (pivots / 2 + tree.borders[group]);
      joins = pivots <= few_pivots || static_cast<double>(zeros) <= most_zeros * static_cast<double>(entries);
    }
    if (joins) continue;
    starts.push_back(i);
    pivots = groups.weight(group);
    zeros = 0;
  }
  starts.push_back(static_cast<Id>(order.size()));
  return starts;
}

}  // namespace

Fronts::Fronts(const Groups& groups, std::span<const Id> order) {
  if (std::ssize(order) != groups.size()) throw std::invalid_argument("The order must have each group once.");
  const Tree tree(groups, order);
  const std::vector<Id> sorted = tree.postorder(order);
  const std::vector<Id> places = inverse_of(sorted);
  const std::vector<Id> starts = merge_chains(groups, tree, sorted);
  std::vector<Id> positions{0};  // of each place's first unknown
  for (const Id group : sorted) {
    unknowns.insert(unknowns.end(), groups.members[group].begin(), groups.members[group].end());
    positions.push_back(static_cast<Id>(unknowns.size()));
  }
  for (const Id start : starts) firsts.push_back(positions[start]);

  Lists reached;            // the places on each front's border
  std::vector<Id> waiting;  // fronts whose parent has not come
  std::vector<Id> seen_by(sorted.size(), no_id);
  for (Id front = 0; front + 1 < std::ssize(starts); ++front) {
    runtime::allow_interrupt(front);
    const Id end = starts[front + 1];
    std::vector<Id> border;
    const auto reach = [&](Id place) {
      if (place >= end && std::exchange(seen_by[place], front) != front) border.push_back(place);
    };
    for (Id place = starts[front]; place < end; ++place) {
      for (const Id other : groups.neighbours[sorted[place]]) reach(places[other]);
    }
    for (; !waiting.empty() && reached[waiting.back()].front() < end; waiting.pop_back()) {
      children.items.push_back(waiting.back());
      std::ranges::for_each(reached[waiting.back()], reach);
    }
    children.end_list();
    std::ranges::sort(border);
    for (const Id place : border) {
      reached.items.push_back(place);
      for (Id position = positions[place]; position < positions[place + 1]; ++position)
        borders.items.push_back(position);
    }
    reached.end_list();
    borders.end_list();
    if (!border.empty()) waiting.push_back(front);
  }
}

}  // namespace dgcalculus::linear
