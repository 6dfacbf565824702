#include "recovery/neighbours/wide_graph.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

#include "runtime/interrupt.hpp"

namespace dgcalculus::recovery {
namespace {

/// A site of tetrahedra has fewer neighbours than twice its cells, so none of these lists counts as a pole.
bool walks_by_neighbours(const Cloud& cloud) {
  const auto is_tetrahedron = [](const CellBlock& block) { return block.width == 4; };
  const auto has_few_cells = [&](Index site) {
    return 2 * std::ssize(cloud.links()[site]) < limit::pole_cells;
  };
  return cloud.location() == Location::points && cloud.dim() == 3 && !cloud.is_scattered() &&
         std::ranges::all_of(cloud.discretisation().blocks, is_tetrahedron) &&
         std::ranges::all_of(std::views::iota(Index{0}, cloud.size()), has_few_cells);
}

}  // namespace

WideGraph::WideGraph(const Cloud& cloud) {
  const std::vector<Id>& order = cloud.local_order();
  if (2 * std::ranges::count(cloud.patterns().numbers, 0) > cloud.size()) {
    numbers.resize(cloud.size());
    for (Id k = 0; k < cloud.size(); ++k) numbers[order[k]] = k;
  }
  const bool is_direct = walks_by_neighbours(cloud);
  if (!is_direct && numbers.empty()) return;
  std::vector<Id> marks(is_direct ? cloud.size() : cloud.members().size(), no_id);
  for (Id k = 0; k < cloud.size(); ++k) {
    runtime::allow_interrupt(k);
    const Id site = numbers.empty() ? k : order[k];
    if (is_direct) {
      add_neighbours(cloud, site, marks);
    } else {
      add_links(cloud, site, marks);
    }
    links.end_list();
  }
}

void WideGraph::add_neighbours(const Cloud& cloud, Id site, std::vector<Id>& seen_by) {
  seen_by[site] = site;
  links.items.push_back(static_cast<Id>(members.size()));
  for (const Id link : cloud.links()[site]) {
    for (const Id other : cloud.members()[link]) {
      if (std::exchange(seen_by[other], site) != site) members.items.push_back(number_of(other));
    }
  }
  members.end_list();
}

void WideGraph::add_links(const Cloud& cloud, Id site, std::vector<Id>& link_numbers) {
  for (const Id link : cloud.links()[site]) {
    if (link_numbers[link] == no_id) {
      link_numbers[link] = static_cast<Id>(members.size());
      for (const Id other : cloud.members()[link]) members.items.push_back(number_of(other));
      members.end_list();
    }
    links.items.push_back(link_numbers[link]);
  }
}

}  // namespace dgcalculus::recovery
