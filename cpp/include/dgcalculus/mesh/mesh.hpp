#pragma once

// src/mesh/ builds a mesh from arrays and checks it. Its folders hold the topology, the geometry, the search
// for points, the blocking for the kernels, and refinement.

#include <map>
#include <optional>
#include <span>
#include <string>
#include <typeindex>
#include <vector>

#include "dgcalculus/mesh/box.hpp"
#include "dgcalculus/mesh/periodicity.hpp"
#include "dgcalculus/mesh/polytopes.hpp"
#include "dgcalculus/mesh/topology.hpp"
#include "dgcalculus/reference/cell_type.hpp"
#include "dgcalculus/reference/polytope_type.hpp"
#include "dgcalculus/runtime/lazy.hpp"

namespace dgcalculus::mesh {

class Locator;
class Patches;

/// The most cells for which every facet of every cell has an `Id`.
inline constexpr Index max_cells = std::numeric_limits<Id>::max() / reference::max_facets;

/// The cells of one type. They have consecutive numbers.
struct CellGroup {
  const reference::CellType* type = nullptr;
  std::vector<Id> nodes;                              ///< (cells, width)
  Index first = 0;                                    ///< The number of the first cell. The mesh sets it.
  const reference::PolytopeType* polytope = nullptr;  ///< in place of `type`
  Index width = 0;  ///< The mesh sets it, unless the cells are polygons or polyhedra.

  [[nodiscard]] Index size() const { return std::ssize(nodes) / (type != nullptr ? type->n_nodes() : width); }
  [[nodiscard]] const std::string& name() const { return type != nullptr ? type->name() : polytope->name; }
  [[nodiscard]] int dim() const { return type != nullptr ? dimension(shape()) : polytope->dim; }
  /// A polytope has none.
  [[nodiscard]] reference::Shape shape() const { return type->shape(); }
  /// The shape whose modes the cells have.
  [[nodiscard]] reference::Shape basis_shape() const {
    return type != nullptr ? shape() : reference::simplex(dim());
  }
};

/// What maps a cell into space, to the rounding of its coordinates, whatever its type.
enum class Geometry : std::uint8_t {
  affine,       ///< A straight simplex, a parallelogram or a parallelepiped.
  multilinear,  ///< Any other quadrilateral or hexahedron that its vertices define.
  curved,       ///< All the rest, with the hexahedra too twisted for the multilinear kernel's mass solve.
};

/// The cells of one type that have the same kind of geometry, and so the same kernels. Polytopes are in none.
struct Block {
  int group;  ///< of its first cell. Others may be in later groups of that type, as where types alternate.
  Geometry geometry;
  std::vector<Id> cells;  ///< ascending
};

/// What a part of a larger mesh must know to treat its cells as that mesh would.
struct Whole {
  std::vector<Id> point_order;  ///< One number a point, by which to sort the vertices of a simplex.
  Point magnitude;              ///< The largest coordinates, which set the tolerances.
  bool is_plain =
      true;  ///< If not, cells of any kind may lie across the part's boundary, which is then non-conforming.
};

/// An immutable mesh that keeps the caller's numbering of points and cells.
///
/// The vertices of a simplex are sorted by their point numbers. Two neighbours then list their common facet
/// in the same order, whatever orientation the cells came in. A cube keeps the order that it came in.
class Mesh {
 public:
  /// `points` has shape (n, dim). Throws `MeshError` if the arrays do not form a mesh.
  /// A part of a `whole` may have groups with no cells. `precision` is the epsilon of the type of number that
  /// the coordinates came in.
  Mesh(const Matrix& points, std::vector<CellGroup> groups, AxisFlags periodic = {},
       const std::optional<Whole>& whole = std::nullopt,
       double precision = std::numeric_limits<double>::epsilon());

  /// The number of coordinates.
  [[nodiscard]] int dim() const { return dim_; }
  [[nodiscard]] int cell_dim() const { return cell_dim_; }
  /// Whether it is a surface or a curve.
  [[nodiscard]] bool is_embedded() const { return cell_dim_ < dim_; }
  [[nodiscard]] double precision() const { return precision_; }
  /// The order of points on which all parts of a mesh, and both sides of a periodic axis, agree.
  [[nodiscard]] bool precedes(Id a, Id b) const {
    if (!point_order_.empty()) return point_order_[a] < point_order_[b];
    return periodicity_.any() ? periodicity_.origin(a) < periodicity_.origin(b) : a < b;
  }
  [[nodiscard]] Index n_points() const { return std::ssize(points_); }
  [[nodiscard]] Index n_cells() const { return groups_.back().first + groups_.back().size(); }
  [[nodiscard]] const Point& point(Index i) const { return points_[i]; }

  /// The box around the points that cells use.
  [[nodiscard]] const Box& bounds() const { return bounds_; }
  [[nodiscard]] const Point& magnitude() const { return magnitude_; }

  [[nodiscard]] const std::vector<CellGroup>& groups() const { return groups_; }
  [[nodiscard]] const std::vector<Block>& blocks() const { return blocks_; }
  [[nodiscard]] const Polytopes& polytopes() const { return polytopes_; }
  [[nodiscard]] const Topology& topology() const { return topology_; }
  [[nodiscard]] const Periodicity& periodicity() const { return periodicity_; }

  [[nodiscard]] int group_index(Index cell) const {
    return group_indices_.empty() ? 0 : group_indices_[cell];
  }
  [[nodiscard]] const CellGroup& group(Index cell) const { return groups_[group_index(cell)]; }

  [[nodiscard]] bool is_polytope(Index cell) const { return group(cell).type == nullptr; }
  /// These two are not for polytopes.
  [[nodiscard]] int block_index(Index cell) const { return block_indices_[cell]; }
  [[nodiscard]] Geometry geometry(Index cell) const { return blocks_[block_index(cell)].geometry; }
  /// Whether the cell's mass matrix is its measure times the identity.
  [[nodiscard]] bool has_scalar_mass(Index cell) const {
    return is_polytope(cell) || geometry(cell) == Geometry::affine;
  }

  /// Whether every cell is affine.
  [[nodiscard]] bool is_affine() const;

  /// The points of a cell, in the order of the reference nodes.
  [[nodiscard]] std::span<const Id> nodes(Index cell) const {
    const CellGroup& cells = group(cell);
    const Index n = cells.width;
    return {cells.nodes.data() + (cell - cells.first) * n, static_cast<std::size_t>(n)};
  }

  /// The degree of the determinant of the maps in a block, as in `reference::CellType`.
  [[nodiscard]] int determinant_degree(const Block& block) const;

  /// How a message names a cell.
  [[nodiscard]] std::string cell_name(Index cell) const;

  [[nodiscard]] const Locator& locator() const;
  [[nodiscard]] const Patches& patches() const;

  /// `Value(arguments...)`, built once for each `key` and kept as long as the mesh. It must not own the mesh.
  template <class Value, class... Arguments>
  const Value& kept(int key, const Arguments&... arguments) const {
    std::shared_ptr<void> entry;
    {
      const std::scoped_lock lock(mutex_);
      std::shared_ptr<void>& place = kept_[{typeid(Value), key}];
      if (!place) place = std::make_shared<runtime::Lazy<Value>>();
      entry = place;
    }
    return static_cast<const runtime::Lazy<Value>*>(entry.get())->get(arguments...);
  }

 private:
  void sort_vertices(CellGroup& group) const;
  void add_blocks(int group, std::span<const Geometry> geometries);

  int dim_;
  int cell_dim_ = 0;
  double precision_;
  std::vector<Id> point_order_;
  std::vector<Point> points_;
  std::vector<CellGroup> groups_;
  Box bounds_;
  Point magnitude_;
  Periodicity periodicity_;
  std::vector<Block> blocks_;
  std::vector<Id> group_indices_;  ///< one a cell and one for the end, unless there is one group
  std::vector<Id> block_indices_;
  Polytopes polytopes_;
  Topology topology_;
  runtime::Lazy<Locator> locator_;
  runtime::Lazy<Patches> patches_;
  mutable std::mutex mutex_;
  mutable std::map<std::pair<std::type_index, int>, std::shared_ptr<void>> kept_;
};

}  // namespace dgcalculus::mesh
