#include "mesh/refinement/refinement.hpp"

#include <algorithm>
#include <limits>
#include <map>

#include "dgcalculus/mesh/error.hpp"
#include "mesh/geometry/cell_map.hpp"
#include "mesh/refinement/subdivision.hpp"
#include "reference/coordinates.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::mesh {
namespace {

/// Gives children their nodes, places the new ones by the parent's map, and follows facets.
class Collector {
 public:
  Collector(const Mesh& mesh, Midpoints& midpoints, std::span<const Id> facets)
      : mesh_(&mesh), midpoints_(&midpoints), followed_(mesh.topology().n_facets(), false) {
    for (const Id facet : facets) followed_.at(facet) = true;
    for (const CellGroup& group : mesh.groups()) {
      result_.groups.push_back({.type = group.type, .nodes = {}});
      width_ = std::max(width_, group.type->n_nodes());
    }
  }

  void add(Child child) {
    runtime::allow_interrupt(std::ssize(result_.parents));
    CellGroup& group = result_.groups[mesh_->group_index(child.parent)];
    if (!is_cube(group.shape()) && !mesh_->is_embedded()) make_positive(child);
    for (const unsigned bits : group.type->parents()) {
      group.nodes.push_back((*midpoints_)(child.vertices, bits));
      place(group.nodes.back(), child.parent, child.mean_xi(bits));
    }
    result_.parents.push_back(child.parent);
    result_.ancestry.of_cells.push_back(child.family);
    const Topology& topology = mesh_->topology();
    for (int f = 0; f < n_facets(group.shape()); ++f) {
      const Index half_facet = topology.half_facet(child.parent, f);
      const Id facet = topology.facet(half_facet);
      if (facet != no_id && followed_[facet] && topology.owner(facet) == half_facet) follow(child, f, facet);
    }
  }

  /// After all children, which have placed its nodes.
  void add_ancestor(Child cell, bool is_bisected) {
    const reference::CellType& type = *mesh_->group(cell.parent).type;
    if (!is_cube(type.shape()) && !mesh_->is_embedded()) make_positive(cell);
    Ancestry& ancestry = result_.ancestry;
    for (const unsigned bits : type.parents()) ancestry.nodes.push_back((*midpoints_)(cell.vertices, bits));
    ancestry.parents.push_back(cell.family);
    ancestry.nodes.resize(ancestry.parents.size() * width_);
    const Cut bisection = cell.family == no_id ? Cut::bisected : Cut::bisected_again;
    ancestry.cuts.push_back(static_cast<Id>(is_bisected ? bisection : Cut::even));
    result_.ancestor_sources.push_back(cell.parent);
  }

  Refinement finish() {
    const Index n = mesh_->n_points();
    result_.points.resize(n + std::ssize(positions_), mesh_->dim());
    for (Index i = 0; i < result_.points.rows(); ++i) {
      std::copy_n((i < n ? mesh_->point(i) : positions_[i - n]).data(), mesh_->dim(), &result_.points(i, 0));
    }
    return std::move(result_);
  }

 private:
  void make_positive(Child& child) const {
    const int dim = mesh_->dim();
    Eigen::Matrix3d edges = Eigen::Matrix3d::Identity();
    for (int r = 0; r < dim; ++r) {
      edges.col(r) = midpoints_->straight(child.vertices[r + 1]) - midpoints_->straight(child.vertices[0]);
    }
    if (edges.determinant() >= 0) return;
    std::swap(child.vertices[dim - 1], child.vertices[dim]);
    std::swap(child.xi[dim - 1], child.xi[dim]);
  }

  void place(Id point, Id parent, const Point& xi) {
    const Index row = point - mesh_->n_points();
    if (row < 0) return;
    if (row >= std::ssize(placed_)) {
      placed_.resize(row + 1, false);
      positions_.resize(row + 1);
      result_.sources.resize((row + 1) * width_);
      result_.weights.resize((row + 1) * width_);
    }
    if (placed_[row]) return;
    placed_[row] = true;
    const reference::CellType* type = mesh_->group(parent).type;
    Matrix& weights = shapes_[{type, xi[0], xi[1], xi[2]}];
    if (weights.size() == 0) weights = type->values(xi.transpose());
    positions_[row] = combine_nodes(*mesh_, parent, weights.data());
    std::ranges::copy(mesh_->nodes(parent), result_.sources.begin() + row * width_);
    std::copy_n(weights.data(), weights.size(), result_.weights.begin() + row * width_);
  }

  /// Lists the child's facet that lies in the parent's facet `local`, if there is one.
  void follow(const Child& child, int local, Id facet) {
    const reference::Shape shape = mesh_->group(child.parent).shape();
    const reference::FacetCoordinate height = facet_coordinate(shape, local);
    std::vector<Id> points;
    for (int v = 0; v < n_vertices(shape); ++v) {
      if (height(child.mean_xi(1U << v)) == 0) points.push_back(child.vertices[v]);
    }
    if (std::ssize(points) != n_vertices(facet_shape(shape))) return;
    points.resize(facet_width(*mesh_), points.back());
    result_.facet_points.insert(result_.facet_points.end(), points.begin(), points.end());
    result_.facet_parents.push_back(facet);
  }

  const Mesh* mesh_;
  Midpoints* midpoints_;
  std::vector<bool> followed_;
  Index width_ = 0;
  std::vector<bool> placed_;
  std::vector<Point> positions_;
  std::map<std::tuple<const reference::CellType*, double, double, double>, Matrix> shapes_;
  Refinement result_;
};

/// Adds the cells that are tied to the marked ones.
std::vector<bool> closed_marks(const Mesh& mesh, std::span<const Id> marked) {
  std::vector<bool> flags(mesh.n_cells(), false);
  std::vector<Index> pending(marked.begin(), marked.end());
  while (!pending.empty()) {
    const Index cell = pending.back();
    pending.pop_back();
    if (flags.at(cell)) continue;
    flags[cell] = true;
    for (const Index other : tied_neighbours(mesh, cell)) pending.push_back(other);
  }
  return flags;
}

}  // namespace

std::vector<Index> tied_neighbours(const Mesh& mesh, Index cell) {
  const Topology& topology = mesh.topology();
  const auto is_tied = [&](Index half_facet, Index other) {
    std::array<std::vector<Id>, 2> corners;
    list_corners(mesh, half_facet, corners[0]);
    list_corners(mesh, other, corners[1]);
    if (corners[0].size() != corners[1].size()) return true;
    const bool hangs = topology.facet(half_facet) != topology.facet(other);
    return !hangs && !std::ranges::is_permutation(corners[0], corners[1]);
  };
  std::vector<Index> cells;
  for (auto [half_facet, end] = half_facets_of(mesh, cell); half_facet < end; ++half_facet) {
    const Id other = topology.neighbour(half_facet);
    if (other != no_id && is_tied(half_facet, other)) cells.push_back(topology.cell(other));
  }
  for (const Index side : topology.sides(cell)) {
    const Mortar& mortar = topology.mortars()[side / 2];
    if (mortar.n_cells > 2 || (mortar.n_cells == 2 && is_tied(mortar.half_facets[0], mortar.half_facets[1])))
      cells.push_back(topology.cell(mortar.half_facets[1 - side % 2]));
  }
  return cells;
}

Refinement refine(const Mesh& mesh, std::optional<std::span<const Id>> marked, std::span<const Id> facets) {
  const auto has_cubes = [](const CellGroup& group) { return is_cube(group.shape()); };
  if (!mesh.polytopes().empty()) {
    throw MeshError("Cell " + std::to_string(mesh.polytopes().cells()[0]) + " is a '" +
                    mesh.group(mesh.polytopes().cells()[0]).name() +
                    "', but only lines, triangles, quadrilaterals, tetrahedra and hexahedra can be refined.");
  }
  const bool is_conforming = !mesh.topology().has_hanging_nodes();
  const bool bisects = marked && is_conforming && std::ranges::none_of(mesh.groups(), has_cubes);
  if (!marked && mesh.n_cells() << mesh.cell_dim() > max_cells) {
    throw MeshError("The refined mesh would have " + std::to_string(mesh.n_cells() << mesh.cell_dim()) +
                    " cells, but a mesh holds at most " + std::to_string(max_cells) + ".");
  }
  Midpoints midpoints(mesh);
  Collector collector(mesh, midpoints, facets);
  const auto add = [&](const Child& child) { collector.add(child); };
  std::vector<Child> cut;
  if (bisects) {
    cut_marked(mesh, *marked, midpoints, cut, add);
  } else {
    cut_evenly(mesh, marked ? closed_marks(mesh, *marked) : std::vector(mesh.n_cells(), true), midpoints, cut,
               add);
  }
  for (const Child& cell : cut) collector.add_ancestor(cell, bisects);
  return collector.finish();
}

}  // namespace dgcalculus::mesh
