#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "dgcalculus/runtime/index.hpp"

namespace dgcalculus::reference {

/// A kind of cell that has no reference cell. Its faces define it, and its polynomials are those of space.
///
/// A polygon or a polyhedron is a row of any width, which repeats its last point to fill that. A polyhedron's
/// row has its faces in turn, each closed by its first point again.
struct PolytopeType {
  std::string name;
  int dim = 3;
  int n_vertices = 0;                   ///< 0 if it varies
  std::vector<unsigned> parents;        ///< as in `CellType`, with the nodes in VTK's order
  std::vector<std::vector<int>> faces;  ///< the vertices round each, all turning one way

  static const std::vector<PolytopeType>& all();
  /// Null if there is none of meshio's name `name`.
  static const PolytopeType* find(std::string_view name);

  [[nodiscard]] Index n_nodes() const { return std::ssize(parents); }
  [[nodiscard]] int order() const { return n_nodes() > n_vertices ? 2 : 1; }
};

/// A ring of vertices, and then those nodes that lie amid each of its edges and amid them all.
std::vector<int> nodes_round(std::span<const unsigned> parents, std::vector<int> ring);

}  // namespace dgcalculus::reference
