#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "dgcalculus/mesh/mesh.hpp"
#include "runtime/lists.hpp"

namespace dgcalculus::mesh {

/// How an ancestor was cut into its children. Saved meshes hold these numbers.
enum class Cut : std::uint8_t {
  even = 0,            ///< into 2^dim
  bisected = 1,        ///< into two
  bisected_again = 2,  ///< into two, by the same refinement that made it
};

/// The cells that were cut on the way to a mesh. Their nodes are all among that mesh's points.
struct Ancestry {
  std::vector<Id> of_cells;  ///< the ancestor that each cell is a child of, or `no_id`
  std::vector<Id> parents;   ///< the same for each ancestor. A parent comes before its children.
  std::vector<Id> cuts;      ///< a `Cut` for each ancestor
  std::vector<Id> nodes;     ///< a padded row for each ancestor
};

/// xi -> origin + edges xi, between reference cells. Directions past the cells' own are left as they are.
struct AffineMap {
  Point origin = Point::Zero();
  Eigen::Matrix3d edges = Eigen::Matrix3d::Identity();

  Point operator()(const Point& xi) const { return origin + edges * xi; }
  [[nodiscard]] AffineMap inverse() const;
  [[nodiscard]] AffineMap after(const AffineMap& first) const;

  /// The map that takes the vertices of `shape` to `corners`.
  static AffineMap onto(reference::Shape shape, std::span<const Point> corners);
};

/// A mesh's ancestors and cells as trees. Its members are numbered with the ancestors first, and its roots
/// are the cells of the mesh that was never refined.
class Forest {
 public:
  /// Throws `std::invalid_argument` if the ancestry is not one of this mesh.
  Forest(const Mesh& mesh, const Ancestry& ancestry);

  [[nodiscard]] const Mesh& mesh() const { return *mesh_; }
  [[nodiscard]] Index size() const { return std::ssize(parents_); }
  [[nodiscard]] Index n_ancestors() const { return size() - mesh_->n_cells(); }
  [[nodiscard]] Id parent(Index member) const { return parents_[member]; }
  [[nodiscard]] std::span<const Id> children(Index member) const { return children_[member]; }
  [[nodiscard]] Cut cut(Index ancestor) const { return static_cast<Cut>(ancestry_->cuts[ancestor]); }
  [[nodiscard]] const reference::CellType& type(Index member) const { return *types_[member]; }
  [[nodiscard]] std::span<const Id> nodes(Index member) const;
  [[nodiscard]] std::span<const Id> vertices(Index member) const {
    return nodes(member).first(n_vertices(type(member).shape()));
  }

  /// For each member, the map from its reference cell into its root's. There the vertices of a simplex are in
  /// the order of their numbers, so all meshes with that root agree. Halving keeps the maps exact.
  [[nodiscard]] std::vector<AffineMap> maps_into_roots() const;

 private:
  void check_ancestors() const;
  [[nodiscard]] AffineMap root_map(Index root) const;

  const Mesh* mesh_;
  const Ancestry* ancestry_;
  std::vector<Id> parents_;
  Lists children_;
  std::vector<const reference::CellType*> types_;
};

}  // namespace dgcalculus::mesh
