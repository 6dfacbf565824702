#include "dgcalculus/mesh/topology.hpp"

#include <algorithm>
#include <numeric>
#include <optional>
#include <stdexcept>
#include <string>

#include "dgcalculus/mesh/error.hpp"
#include "dgcalculus/mesh/mesh.hpp"
#include "dgcalculus/runtime/interrupt.hpp"
#include "mesh/checks.hpp"
#include "mesh/facet_keys.hpp"

namespace dgcalculus::mesh {
namespace {

/// The cells round a junction make a contact for each pair.
constexpr Index max_junction = 256;

/// A slot, under a key that both of its cells agree on.
struct Entry {
  FacetPoints key;
  Id slot;

  friend bool operator<(const Entry& a, const Entry& b) {
    for (std::size_t k = 0; k < a.key.size(); ++k) {
      if (a.key[k] != b.key[k]) return a.key[k] < b.key[k];
    }
    return a.slot < b.slot;
  }
};

/// All slots in the order of their keys: a counting sort by the lowest point, then one small sort a point.
std::vector<Entry> sorted_entries(const Mesh& mesh, const Topology& topology) {
  const Polytopes& polytopes = mesh.polytopes();
  std::vector<Id> ring;
  const auto for_each_entry = [&](const auto& visit) {
    for (Index cell = 0; cell < mesh.n_cells(); ++cell) {
      runtime::allow_interrupt(cell);
      if (mesh.is_polytope(cell)) continue;
      const reference::Shape shape = mesh.group(cell).shape();
      for (int f = 0; f < n_facets(shape); ++f) {
        FacetPoints points = facet_points(mesh, cell, f);
        visit(Entry{.key = key_of(mesh, std::span(points).first(n_vertices(facet_shape(shape)))),
                    .slot = static_cast<Id>(topology.slot(cell, f))});
      }
    }
    for (Index face = 0; face < polytopes.n_faces(); ++face) {
      runtime::allow_interrupt(face);
      ring.assign(polytopes.nodes(face).begin(), polytopes.nodes(face).begin() + polytopes.n_corners(face));
      visit(Entry{.key = key_of(mesh, ring), .slot = static_cast<Id>(topology.n_slots() + face)});
    }
  };
  std::vector<Id> ends(mesh.n_points() + 1, 0);
  for_each_entry([&](const Entry& entry) { ++ends[entry.key[0] + 1]; });
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<Entry> entries(ends.back());
  for_each_entry([&](const Entry& entry) { entries[ends[entry.key[0]]++] = entry; });

  auto first = entries.begin();
  for (const Id end : ends) {
    runtime::allow_interrupt(end);
    std::sort(first, entries.begin() + end);
    first = entries.begin() + end;
  }
  return entries;
}

}  // namespace

std::optional<reference::Orientation> orientation_between(const FacetPoints& from, const FacetPoints& to) {
  const auto place = [&](int k) {
    return reference::corner_bits(static_cast<int>(std::ranges::find(to, from[k]) - to.begin()));
  };
  if (from[2] != no_id && (place(0) ^ place(2)) != 3) return std::nullopt;
  const bool swapped = (place(0) ^ place(1)) == 2;
  return swapped ? reference::swap_uv | place(0) >> 1 | (place(0) & 1) << 1 : place(0);
}

Topology::Topology(const Mesh& mesh) : width_(mesh.cell_dim()) {
  for (const CellGroup& group : mesh.groups()) {
    if (group.type == nullptr) continue;
    stride_ = std::max(stride_, reference::n_facets(group.shape()));
    width_ = std::max<Index>(width_, n_vertices(facet_shape(group.shape())));
  }
  n_slots_ = mesh.n_cells() * stride_;
  const Polytopes& polytopes = mesh.polytopes();
  if (n_slots_ + polytopes.n_faces() > std::numeric_limits<Id>::max())
    throw MeshError("The cells have more than " + std::to_string(std::numeric_limits<Id>::max()) + " faces.");
  for (Index face = 0; face < polytopes.n_faces(); ++face) {
    face_cells_.push_back(polytopes.cell_of(face));
    width_ = std::max(width_, polytopes.n_corners(face));
  }
  neighbours_.assign(n_slots_ + polytopes.n_faces(), no_id);
  facets_.assign(neighbours_.size(), no_id);
  orientations_.assign(neighbours_.size(), 0);

  const std::vector<Entry> entries = sorted_entries(mesh, *this);
  std::vector<Id> slots;
  for (std::size_t i = 0; i < entries.size(); ++i) {
    runtime::allow_interrupt(static_cast<Index>(i));
    slots.push_back(entries[i].slot);
    if (i + 1 < entries.size() && entries[i + 1].key == entries[i].key) continue;
    if (slots.size() > (mesh.is_embedded() ? max_junction : 2)) {
      throw MeshError(mesh.cell_name(cell(slots[0])) + ", " + mesh.cell_name(cell(slots[1])) + " and " +
                      mesh.cell_name(cell(slots[2])) + " share the facet at points " +
                      list_numbers(entries[i].key) + ", but a facet has at most " +
                      (mesh.is_embedded() ? std::to_string(max_junction) : "two") +
                      " cells. Is a cell listed twice?");
    }
    add_facet(mesh, slots);
    slots.clear();
  }
}

void Topology::add_facet(const Mesh& mesh, std::span<Id> slots) {
  const auto number = static_cast<Id>(owners_.size());
  const bool is_loose = mesh.is_embedded() || face(slots.back()) >= 0;
  if (is_loose) std::ranges::sort(slots, {}, [&](Id slot) { return std::pair(cell(slot), slot); });
  owners_.push_back(slots[0]);
  for (std::size_t i = 0; i < slots.size(); ++i) {
    facets_[slots[i]] = number;
    for (std::size_t k = 0; is_loose && k < i; ++k)
      contacts_.push_back(
          {.facet = number, .slots = {slots[k], slots[i]}, .n_cells = static_cast<Id>(slots.size())});
  }
  if (!is_loose && slots.size() == 2) join(mesh, slots[0], slots[1]);
}

void Topology::join(const Mesh& mesh, Id slot, Id other) {
  neighbours_[slot] = other;
  neighbours_[other] = slot;
  if (!is_cube(mesh.group(cell(slot)).shape()) && !is_cube(mesh.group(cell(other)).shape())) return;

  const auto points_of = [&](Id side) {
    FacetPoints points = facet_points(mesh, cell(side), local(side));
    wrap(mesh, std::span(points).first(mesh.cell_dim() == 2 ? 2 : 4));
    return points;
  };
  const FacetPoints own = points_of(slot);
  const FacetPoints across = points_of(other);
  const auto forward = orientation_between(own, across);
  const auto backward = orientation_between(across, own);
  if (!forward || !backward) report_crossed_face(mesh, cell(slot), cell(other), own);
  orientations_[slot] = *forward;
  orientations_[other] = *backward;
}

FacetPoints facet_points(const Mesh& mesh, Index cell, int local) {
  const reference::Shape shape = mesh.group(cell).shape();
  const std::span<const Id> nodes = mesh.nodes(cell);
  FacetPoints points;
  points.fill(no_id);
  for (int k = 0; k < n_vertices(facet_shape(shape)); ++k) points[k] = nodes[facet_vertex(shape, local, k)];
  return points;
}

void list_corners(const Mesh& mesh, Index slot, std::vector<Id>& points) {
  const Topology& topology = mesh.topology();
  if (const Index face = topology.face(slot); face >= 0) {
    const std::span<const Id> nodes = mesh.polytopes().nodes(face);
    points.insert(points.end(), nodes.begin(), nodes.begin() + mesh.polytopes().n_corners(face));
    return;
  }
  for (const Id point : facet_points(mesh, topology.cell(slot), topology.local(slot))) {
    if (point != no_id) points.push_back(point);
  }
}

std::pair<Index, Index> slots_of(const Mesh& mesh, Index cell) {
  const Topology& topology = mesh.topology();
  if (!mesh.is_polytope(cell))
    return {topology.slot(cell, 0), topology.slot(cell, n_facets(mesh.group(cell).shape()))};
  return {topology.n_slots() + mesh.polytopes().first_face(cell),
          topology.n_slots() + mesh.polytopes().end_face(cell)};
}

std::vector<Id> Topology::boundary_facets() const {
  std::vector<Id> facets;
  for (Id facet = 0; facet < n_facets(); ++facet) {
    if (on_boundary(facet)) facets.push_back(facet);
  }
  return facets;
}

std::vector<Id> boundary_slots(const Topology& topology, std::span<const Id> facets) {
  std::vector<Id> slots;
  for (const Id facet : facets) {
    if (facet < 0 || facet >= topology.n_facets() || !topology.on_boundary(facet)) {
      throw std::invalid_argument("Facet " + std::to_string(facet) + " is not on the boundary.");
    }
    slots.push_back(topology.owner(facet));
  }
  return slots;
}

Graph cell_graph(const Mesh& mesh) {
  const Topology& topology = mesh.topology();
  Graph graph{.starts = {0}, .neighbours = {}};
  for (Index cell = 0; cell < mesh.n_cells(); ++cell) {
    runtime::allow_interrupt(cell);
    const auto add = [&](Id slot) {
      if (slot == no_id) return;
      const Index other = topology.cell(slot);
      const auto listed = std::span(graph.neighbours).subspan(graph.starts.back());
      if (other != cell && std::ranges::count(listed, other) == 0) graph.neighbours.push_back(other);
    };
    for (auto [slot, end] = slots_of(mesh, cell); slot < end; ++slot) add(topology.neighbour(slot));
    for (const Index side : topology.sides(cell)) add(topology.contacts()[side / 2].slots[1 - side % 2]);
    graph.starts.push_back(std::ssize(graph.neighbours));
  }
  return graph;
}

Index facet_width(const Mesh& mesh) { return mesh.topology().facet_width(); }

}  // namespace dgcalculus::mesh
