#include "mesh/refinement/coarsening.hpp"

#include <algorithm>

#include "mesh/refinement/refinement.hpp"
#include "reference/coordinates.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::mesh {
namespace {

/// A face that was cut evenly and then bisected would not nest with what later even cuts make of a hanging
/// face beside it.
bool may_leave_hanging_nodes(const Forest& forest) {
  if (forest.mesh().cell_dim() < 3) return true;
  for (Index ancestor = 0; ancestor < forest.n_ancestors(); ++ancestor) {
    const Id parent = forest.parent(ancestor);
    if (forest.cut(ancestor) != Cut::even && parent != no_id && forest.cut(parent) == Cut::even) return false;
  }
  return true;
}

/// One round of merging. It starts from all ancestors whose children are marked, and drops those that the
/// cells which stay forbid.
class Merges {
 public:
  Merges(const Forest& forest, const std::vector<bool>& is_leaf, const std::vector<bool>& is_marked)
      : forest_(&forest), merges_(forest.n_ancestors()), is_kept_(forest.mesh().n_points()) {
    const bool may_hang = may_leave_hanging_nodes(forest);
    Lists vanishing;
    for (Index ancestor = 0; ancestor < forest.n_ancestors(); ++ancestor) {
      runtime::allow_interrupt(ancestor);
      merges_[ancestor] = std::ranges::all_of(forest.children(ancestor),
                                              [&](Id child) { return is_leaf[child] && is_marked[child]; });
      if (merges_[ancestor] && (!may_hang || forest.cut(ancestor) != Cut::even))
        list_midpoints(ancestor, vanishing.items);
      vanishing.end_list();
    }
    removers_ = vanishing.transposed(forest.mesh().n_points());
    for (Index member = 0; member < forest.size(); ++member) {
      if (is_leaf[member] && !(*this)(forest.parent(member))) staying_.push_back(member);
      if (member < forest.n_ancestors() && merges_[member]) merged_.push_back(member);
    }
    for (const Index ancestor : merged_) keep_vertices(ancestor);
    while (!staying_.empty()) {
      const Index member = staying_.back();
      staying_.pop_back();
      keep_vertices(member);
      keep_tied_cells(member - forest.n_ancestors());
    }
    std::erase_if(merged_, [&](Index ancestor) { return !merges_[ancestor]; });
  }

  [[nodiscard]] const std::vector<Index>& ancestors() const { return merged_; }

 private:
  bool operator()(Id ancestor) const { return ancestor != no_id && merges_[ancestor]; }

  /// One number for the copies of a point on periodic sides.
  [[nodiscard]] Id place(Id point) const { return forest_->mesh().periodicity().origin(point).first; }

  void list_midpoints(Index ancestor, std::vector<Id>& points) const {
    for (const Id child : forest_->children(ancestor)) {
      for (const Id point : forest_->vertices(child)) {
        if (std::ranges::count(forest_->vertices(ancestor), point) == 0) points.push_back(place(point));
      }
    }
  }

  void forbid(Id ancestor) {
    if (!(*this)(ancestor)) return;
    merges_[ancestor] = false;
    staying_.insert(staying_.end(), forest_->children(ancestor).begin(), forest_->children(ancestor).end());
  }

  void keep_vertices(Index member) {
    for (const Id point : forest_->vertices(member)) {
      if (is_kept_[place(point)]) continue;
      is_kept_[place(point)] = true;
      for (const Id ancestor : removers_[place(point)]) forbid(ancestor);
    }
  }

  void keep_tied_cells(Index cell) {
    if (cell < 0 || forest_->mesh().cell_dim() == 1) return;
    for (const Index other : tied_neighbours(forest_->mesh(), cell)) {
      const Id parent = forest_->parent(forest_->n_ancestors() + other);
      if (parent != no_id && forest_->cut(parent) == Cut::even) forbid(parent);
    }
  }

  const Forest* forest_;
  std::vector<bool> merges_;
  std::vector<bool> is_kept_;  ///< whether a point is a vertex afterwards
  Lists removers_;             ///< for each point, the ancestors that merge only if it is not kept
  std::vector<Index> staying_;
  std::vector<Index> merged_;
};

/// The vertices of the ancestor's facet that holds the point `xi` of the ancestor's boundary.
std::vector<Id> facet_at(const Forest& forest, Index ancestor, const Point& xi) {
  const reference::Shape shape = forest.type(ancestor).shape();
  int nearest = 0;
  for (int f = 1; f < n_facets(shape); ++f) {
    if (facet_coordinate(shape, f)(xi) < facet_coordinate(shape, nearest)(xi)) nearest = f;
  }
  std::vector<Id> points(n_vertices(facet_shape(shape)));
  for (int k = 0; k < std::ssize(points); ++k)
    points[k] = forest.nodes(ancestor)[facet_vertex(shape, nearest, k)];
  return points;
}

std::vector<Id> coarse_facets(const Forest& forest, std::span<const Id> replacements,
                              std::span<const Id> facets) {
  const Mesh& mesh = forest.mesh();
  const std::vector<AffineMap> maps = forest.maps_into_roots();
  std::vector<Id> rows = list_facets(mesh, facets);
  for (Index i = 0; i < std::ssize(facets); ++i) {
    const Id owner = mesh.topology().owner(facets[i]);
    const Index cell = mesh.topology().cell(owner);
    const Id ancestor = replacements[cell];
    if (ancestor == no_id) continue;
    const reference::Shape shape = mesh.group(cell).shape();
    const Point middle =
        embed_in_facet(shape, mesh.topology().local(owner), centre(facet_shape(shape)).transpose()).row(0);
    std::vector<Id> points =
        facet_at(forest, ancestor, maps[ancestor].inverse()(maps[forest.n_ancestors() + cell](middle)));
    points.resize(facet_width(mesh), points.back());
    std::ranges::copy(points, rows.begin() + i * facet_width(mesh));
  }
  return rows;
}

}  // namespace

Coarsening coarsen(const Forest& forest, std::span<const Id> marked, std::span<const Id> facets) {
  const Index first_cell = forest.n_ancestors();
  std::vector<bool> is_leaf(first_cell, false);
  is_leaf.resize(forest.size(), true);
  std::vector<bool> is_marked(forest.size(), false);
  for (const Id cell : marked) is_marked.at(first_cell + cell) = true;
  for (bool goes_on = true; goes_on;) {
    goes_on = false;
    const Merges merges(forest, is_leaf, is_marked);
    for (const Index ancestor : merges.ancestors()) {
      for (const Id child : forest.children(ancestor)) is_leaf[child] = false;
      is_leaf[ancestor] = true;
      is_marked[ancestor] = forest.cut(ancestor) == Cut::bisected_again;
      goes_on = goes_on || is_marked[ancestor];
    }
  }
  Coarsening result;
  for (Index member = first_cell; member < forest.size(); ++member) {
    Id ancestor = is_leaf[member] ? no_id : forest.parent(member);
    while (ancestor != no_id && !is_leaf[ancestor]) ancestor = forest.parent(ancestor);
    result.replacements.push_back(ancestor);
  }
  result.facet_points = coarse_facets(forest, result.replacements, facets);
  return result;
}

}  // namespace dgcalculus::mesh
