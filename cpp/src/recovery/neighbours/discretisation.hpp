#pragma once

// This folder knows where data lie: the cells and their geometry, who neighbours whom, and the tangent spaces
// of surfaces and curves. Nothing in it looks at a value.

#include <span>
#include <string>
#include <vector>

#include "dgcalculus/runtime/arrays.hpp"
#include "runtime/lists.hpp"

namespace dgcalculus::mesh {
class Mesh;
}

namespace dgcalculus::recovery {

/// Cells of one type with one number of nodes.
struct CellBlock {
  std::string type;  ///< meshio's name
  Index width = 1;
  std::vector<Id> nodes;    ///< (cells, width), in VTK's order
  std::vector<Id> parents;  ///< the caller's cell that each is, or is a piece of

  std::vector<Id> lattice = {};  ///< of Lagrange cells: the indices of each node, (width, dim)
  Lists faces = {};              ///< of polyhedra: the points of each face
  Lists cell_faces = {};         ///< of polyhedra: the faces of each cell

  [[nodiscard]] Index size() const { return std::ssize(nodes) / width; }
  [[nodiscard]] std::span<const Id> nodes_of(Index cell) const {
    return std::span(nodes).subspan(cell * width, width);
  }
};

/// The opposite sides of a periodic mesh.
struct PeriodicSides {
  /// For each point, the one that stands for all those glued to it. It is empty if no axis is periodic.
  std::vector<Id> origins;
  Point periods = Point::Zero();  ///< zero along an axis that is not periodic
};

/// Points and cells as a file has them. Unlike a `mesh::Mesh`, it takes any type of cell, flat and tangled
/// ones too, and points without cells.
struct Discretisation {
  std::vector<Point> points;
  int dim = 3;                    ///< of the cells. Scattered points vary in their first `dim` coordinates.
  std::vector<CellBlock> blocks;  ///< none for scattered points
  Index n_cells = 0;              ///< of the caller, who may have more than the blocks
  PeriodicSides periodic = {};

  /// Throws `std::invalid_argument` if the arrays do not fit one another.
  void check() const;
};

Discretisation discretisation_of(const mesh::Mesh& mesh);

/// Of the grid with these coordinates along up to three axes, of which some have more than one.
Discretisation discretisation_of_grid(std::span<const std::vector<double>> axes, bool is_first_fastest);

}  // namespace dgcalculus::recovery
