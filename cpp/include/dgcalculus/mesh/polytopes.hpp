#pragma once

#include <span>
#include <vector>

#include "dgcalculus/runtime/arrays.hpp"

namespace dgcalculus::mesh {

class Mesh;

/// The most vertices of a polygon or of one face.
inline constexpr Index max_corners = 1000;

/// The prisms, pyramids, polygons and polyhedra of a mesh. The faces of a polygon are its edges.
class Polytopes {
 public:
  /// What the integrals and the search for points need of one cell. Offsets are from its first node.
  struct Body {
    /// Orthonormal rows, which turn an offset into the cell's own coordinates. A polygon's last is its
    /// normal.
    Eigen::Matrix3d axes = Eigen::Matrix3d::Identity();
    Point apex = Point::Zero();  ///< The offset of the tip of the cones that fill a solid.
    double measure = 0;
    bool is_curved = false;
    bool is_filled = true;  ///< False if no apex sees all faces, so that some cones count negative.
  };

  Polytopes() = default;
  /// It needs the mesh's points and groups only. Throws `UnsoundCells` for flat, open or tangled cells.
  explicit Polytopes(const Mesh& mesh);

  [[nodiscard]] bool empty() const { return cells_.empty(); }
  [[nodiscard]] std::span<const Id> cells() const { return cells_; }
  /// A cell's position in `cells`.
  [[nodiscard]] Index number(Index cell) const { return numbers_[cell]; }
  [[nodiscard]] const Body& body(Index cell) const { return bodies_[number(cell)]; }

  [[nodiscard]] Index n_faces() const { return std::ssize(face_cells_); }
  [[nodiscard]] Index first_face(Index cell) const { return first_faces_[number(cell)]; }
  [[nodiscard]] Index end_face(Index cell) const { return first_faces_[number(cell) + 1]; }
  [[nodiscard]] Id cell_of(Index face) const { return face_cells_[face]; }
  [[nodiscard]] Index n_corners(Index face) const { return corners_[face]; }
  /// As `reference::nodes_round` lists them, anticlockwise when seen from outside.
  [[nodiscard]] std::span<const Id> nodes(Index face) const {
    return std::span(nodes_).subspan(starts_[face], starts_[face + 1] - starts_[face]);
  }

 private:
  void add_face(Id cell, std::span<const Id> nodes, Index corners);
  void add_faces(const Mesh& mesh, Id cell);
  void turn(Index face);
  void orient(const Mesh& mesh, Id cell);
  void survey(const Mesh& mesh, Id cell);

  std::vector<Id> cells_;
  std::vector<Id> numbers_;  ///< one a cell of the mesh
  std::vector<Body> bodies_;
  std::vector<Index> first_faces_{0};
  std::vector<Id> face_cells_;
  std::vector<Id> corners_;
  std::vector<Index> starts_{0};
  std::vector<Id> nodes_;
};

/// The nodes of any cell, each once and ascending.
std::vector<Id> distinct_nodes(const Mesh& mesh, Index cell);

}  // namespace dgcalculus::mesh
