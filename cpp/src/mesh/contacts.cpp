// The part of `Topology` that lists the loose facets.
#include <algorithm>
#include <numeric>

#include "dgcalculus/mesh/mesh.hpp"
#include "dgcalculus/runtime/threads.hpp"
#include "mesh/nesting.hpp"
#include "mesh/point_sets.hpp"

namespace dgcalculus::mesh {

void Topology::complete(const Mesh& mesh, bool loosens_boundary) {
  if (mesh.cell_dim() > 1) join_hanging_nodes(mesh);
  std::vector<bool> has_contact(n_facets(), false);
  for (const Contact& contact : contacts_) has_contact[contact.facet] = true;
  for (Id facet = 0; facet < n_facets(); ++facet) {
    const Id slot = owner(facet);
    if (has_contact[facet] || neighbour(slot) != no_id) continue;
    if (loosens_boundary || mesh.is_embedded() || face(slot) >= 0)
      contacts_.push_back({.facet = facet, .slots = {slot, no_id}, .n_cells = 1});
  }
  if (!contacts_.empty()) index_contacts(mesh);
}

void Topology::join_hanging_nodes(const Mesh& mesh) {
  std::vector<bool> is_joined(n_facets(), false);
  for (const Contact& contact : contacts_) is_joined[contact.facet] = true;
  std::vector<Id> open;
  for (Id facet = 0; facet < n_facets(); ++facet) {
    if (!is_joined[facet] && neighbour(owner(facet)) == no_id) open.push_back(owner(facet));
  }
  const std::vector<Nest> nests = find_nests(mesh, open);
  if (nests.empty()) return;
  has_hanging_nodes_ = true;
  for (const auto& [large, small] : nests) {
    owners_[facet(large)] = no_id;
    for (const Id slot : small)
      contacts_.push_back({.facet = facet(slot), .slots = {slot, large}, .n_cells = 2});
  }
  std::vector<Id> numbers(owners_.size());
  for (Id old = 0, count = 0; old < n_facets(); ++old) numbers[old] = owners_[old] == no_id ? no_id : count++;
  std::erase(owners_, no_id);
  for (Id& facet : facets_) facet = facet == no_id ? no_id : numbers[facet];
  for (Contact& contact : contacts_) contact.facet = numbers[contact.facet];
}

void Topology::index_contacts(const Mesh& mesh) {
  std::ranges::sort(contacts_, {},
                    [](const Contact& contact) { return std::pair(contact.facet, contact.slots); });
  is_loose_.assign(facets_.size(), false);
  first_contacts_.assign(n_facets() + 1, 0);
  first_sides_.assign(mesh.n_cells() + 2, 0);
  const auto for_each_side = [&](const auto& visit) {
    for (Index side = 0; side < 2 * std::ssize(contacts_); ++side) {
      if (const Id slot = contacts_[side / 2].slots[side % 2]; slot != no_id) visit(side, slot);
    }
  };
  for_each_side([&](Index /*side*/, Id slot) {
    is_loose_[slot] = true;
    ++first_sides_[cell(slot) + 2];
  });
  std::partial_sum(first_sides_.begin(), first_sides_.end(), first_sides_.begin());
  sides_.resize(first_sides_.back());
  for_each_side([&](Index side, Id slot) { sides_[first_sides_[cell(slot) + 1]++] = side; });

  for (const Contact& contact : contacts_) ++first_contacts_[contact.facet + 1];
  std::partial_sum(first_contacts_.begin(), first_contacts_.end(), first_contacts_.begin());
  first_tiles_.assign(n_facets() + 1, 0);
  runtime::parallel_ranges(n_facets(), 4096, 200, [&](Index first, Index last) {
    for (Index facet = first; facet < last; ++facet) {
      const Index count = first_contact(facet + 1) - first_contact(facet);
      first_tiles_[facet + 1] = count == 0 ? 1 : count * count_tiles(mesh, contacts_[first_contact(facet)]);
    }
  });
  std::partial_sum(first_tiles_.begin(), first_tiles_.end(), first_tiles_.begin());
}

std::span<const Index> Topology::sides(Index cell) const {
  if (contacts_.empty()) return {};
  return std::span(sides_).subspan(first_sides_[cell], first_sides_[cell + 1] - first_sides_[cell]);
}

std::pair<Index, Index> Topology::tiles(Index contact) const {
  const Id facet = contacts_[contact].facet;
  const Index count =
      (first_tile(facet + 1) - first_tile(facet)) / (first_contact(facet + 1) - first_contact(facet));
  return {first_tile(facet) + (contact - first_contact(facet)) * count, count};
}

std::vector<Index> contacts_of(const Topology& topology, std::span<const Id> facets) {
  std::vector<Index> contacts;
  for (const Id facet : facets) {
    for (Index k = topology.first_contact(facet); k < topology.first_contact(facet + 1); ++k)
      contacts.push_back(k);
  }
  return contacts;
}

}  // namespace dgcalculus::mesh
