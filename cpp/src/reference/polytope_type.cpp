#include "dgcalculus/reference/polytope_type.hpp"

#include <algorithm>

#include "reference/parents.hpp"

namespace dgcalculus::reference {

const std::vector<PolytopeType>& PolytopeType::all() {
  const auto solid = [](std::string name, int vertices, std::string_view midpoints) {
    using Faces = std::vector<std::vector<int>>;
    return PolytopeType{.name = std::move(name),
                        .dim = 3,
                        .n_vertices = vertices,
                        .parents = list_parents(vertices, midpoints),
                        .faces = vertices == 6
                                     ? Faces{{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}
                                     : Faces{{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}};
  };
  // It is never destroyed, because a thread may still be at work when the process exits.
  static const auto& types = *new std::vector<PolytopeType>{
      solid("wedge", 6, ""),
      solid("pyramid", 5, ""),
      solid("wedge15", 6, "01 12 20 34 45 53 03 14 25"),
      solid("wedge18", 6, "01 12 20 34 45 53 03 14 25 0143 1254 2035"),
      solid("pyramid13", 5, "01 12 23 30 04 14 24 34"),

      {.name = "polygon", .dim = 2, .n_vertices = 0, .parents = {}, .faces = {}},
      {.name = "polyhedron", .dim = 3, .n_vertices = 0, .parents = {}, .faces = {}}};
  return types;
}

const PolytopeType* PolytopeType::find(std::string_view name) {
  const auto found = std::ranges::find(all(), name, &PolytopeType::name);
  return found == all().end() ? nullptr : &*found;
}

std::vector<int> nodes_round(std::span<const unsigned> parents, std::vector<int> ring) {
  const std::size_t corners = ring.size();
  const auto add = [&](unsigned bits) {
    const auto found = std::ranges::find(parents, bits);
    if (found != parents.end()) ring.push_back(static_cast<int>(found - parents.begin()));
  };
  unsigned all = 0;
  for (std::size_t k = 0; k < corners; ++k) {
    all |= 1U << ring[k];
    if (corners > 2) add(1U << ring[k] | 1U << ring[(k + 1) % corners]);
  }
  if (corners > 1) add(all);
  return ring;
}

}  // namespace dgcalculus::reference
