#pragma once

#include <string_view>
#include <vector>

namespace dgcalculus::reference {

/// For each node, a bit for each vertex of which it is the mean. `midpoints` has a word for each node past
/// the vertices, whose digits are those.
inline std::vector<unsigned> list_parents(int vertices, std::string_view midpoints) {
  std::vector<unsigned> parents(vertices);
  for (int v = 0; v < vertices; ++v) parents[v] = 1U << v;
  for (std::size_t i = 0; i < midpoints.size(); ++i) {
    if (i == 0 || midpoints[i - 1] == ' ') parents.push_back(0);
    if (midpoints[i] != ' ') parents.back() |= 1U << (midpoints[i] - '0');
  }
  return parents;
}

}  // namespace dgcalculus::reference
