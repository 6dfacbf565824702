#include "mesh/search/locator.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "mesh/blocking/bisection.hpp"
#include "mesh/search/proximity.hpp"
#include "reference/coordinates.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::mesh {
namespace {

constexpr Index leaf_size = 8;
/// Fewer thin cells than this are soon searched one by one.
constexpr Index fewest_to_turn = 64;

/// A point counts as on a facet within a few roundings of the cell's coordinates. Within the `drift` it also
/// does, up to a small part of the cell.
constexpr double slack = 12;

std::vector<Id> all_cells(const Mesh& mesh) {
  std::vector<Id> cells(mesh.n_cells());
  std::iota(cells.begin(), cells.end(), 0);
  return cells;
}

}  // namespace

struct Locator::Branch {
  Index node;
  Index first;
  Index last;

  [[nodiscard]] bool is_leaf() const { return last - first <= leaf_size; }
  [[nodiscard]] std::array<Branch, 2> children() const {
    const Index middle = first + first_half(last - first, leaf_size);
    return {Branch{.node = 2 * node + 1, .first = first, .last = middle},
            Branch{.node = 2 * node + 2, .first = middle, .last = last}};
  }

  /// Calls `visit(position)` for the cells whose boxes, and whose ancestors' boxes, pass `wanted`, until it
  /// returns false. If a `point` is given, their turned boxes must hold it too.
  template <class Wanted, class Visit>
  static void walk(const Locator& tree, const Point* point, const Wanted& wanted, const Visit& visit) {
    std::array<Branch, 64> stack;
    Index depth = 0;
    stack[depth++] = {.node = 0, .first = 0, .last = std::ssize(tree.cells_)};
    while (depth > 0) {
      const Branch branch = stack[--depth];
      if (!wanted(tree.node_boxes_[branch.node])) continue;
      const Id turned = point != nullptr ? tree.turned_box_of_node_[branch.node] : no_id;
      if (turned != no_id && !tree.turned_boxes_[turned].contains(*point)) continue;
      if (!branch.is_leaf()) {
        for (const Branch& child : branch.children()) stack[depth++] = child;
        continue;
      }
      for (Index i = branch.first; i < branch.last; ++i) {
        if (wanted(tree.cell_boxes_[i]) && !visit(tree.cells_[i])) return;
      }
    }
  }
};

Locator::Locator(const Mesh& mesh) : Locator(mesh, all_cells(mesh)) {}

Locator::Locator(const Mesh& mesh, std::vector<Id> cells)
    : mesh_(&mesh), all_affine_(mesh.is_affine()), cells_(std::move(cells)) {
  bisect(mesh, cells_, leaf_size);
  const bool mixes_axes = mesh.is_embedded() || !mesh.polytopes().empty();
  const Point margin = std::max(drift * std::numeric_limits<double>::epsilon(), mesh.precision()) *
                       (mixes_axes ? Point::Constant(mesh.magnitude().norm()) : mesh.magnitude());
  node_boxes_.resize(2 * std::bit_ceil(cells_.size() / leaf_size + 1));
  turned_box_of_node_.assign(node_boxes_.size(), no_id);
  const Branch root{.node = 0, .first = 0, .last = std::ssize(cells_)};
  if (!cells_.empty()) turn_boxes(root, margin, true);
  cell_boxes_.reserve(cells_.size());
  for (const Id cell : cells_) {
    runtime::allow_interrupt(cell);
    const Box box = cell_box(mesh, cell);
    cell_boxes_.push_back({.lower = box.lower - margin, .upper = box.upper + margin});
  }
  fit_boxes(root);
}

void Locator::turn_boxes(const Branch& branch, const Point& margin, bool is_sorted) {
  const std::span<Id> cells = std::span(cells_).subspan(branch.first, branch.last - branch.first);
  if (is_sorted && std::ssize(cells) < fewest_to_turn) return;
  std::optional<TurnedBox> box = TurnedBox::along(*mesh_, cells[cells.size() / 2]);
  if (box) {
    box->include(*mesh_, cells, margin);
    turned_box_of_node_[branch.node] = static_cast<Id>(turned_boxes_.size());
    turned_boxes_.push_back(*box);
  }
  if (branch.is_leaf()) return;
  if (box) box->divide(*mesh_, cells, first_half(std::ssize(cells), leaf_size));
  if (!box && !is_sorted) bisect(*mesh_, cells, leaf_size);
  for (const Branch& child : branch.children()) turn_boxes(child, margin, !box);
}

void Locator::fit_boxes(const Branch& branch) {
  Box& box = node_boxes_[branch.node];
  if (branch.is_leaf()) {
    for (Index i = branch.first; i < branch.last; ++i) box.include(cell_boxes_[i]);
    return;
  }
  for (const Branch& child : branch.children()) {
    fit_boxes(child);
    box.include(node_boxes_[child.node]);
  }
}

std::optional<Hit> Locator::test(Id cell, const CellMap& map, const Point& x, const Point& start) const {
  const Point xi = map.invert(x, start);
  const reference::Shape shape = mesh_->group(cell).shape();
  Hit hit{.cell = cell, .xi = xi, .facets = 0};
  // A mapped cell may be singular at a vertex, so the tolerances come from a little way inside.
  const Point inside = all_affine_ ? xi : Point(0.999 * clamp(shape, xi) + 0.001 * centre(shape));
  const Eigen::Matrix3d inverse = map.jacobian(inside).inverse();
  for (int f = 0; f < n_facets(shape); ++f) {
    const reference::FacetCoordinate coordinate = facet_coordinate(shape, f);
    const double height = coordinate(hit.xi);
    const Point gradient = inverse.transpose() * coordinate.gradient;
    double tolerance = drift * rounding(gradient, mesh_->magnitude());
    if (tolerance > largest_drift && std::abs(height) <= tolerance) {
      tolerance = std::max(largest_drift, slack * rounding(gradient, node_box(*mesh_, cell).magnitude()));
    }
    if (const double coarse = mesh_->precision() * gradient.cwiseAbs().dot(x.cwiseAbs()); coarse > tolerance)
      tolerance = std::max(tolerance, std::min(coarse, largest_blur));
    if (!(height >= -tolerance)) return std::nullopt;
    if (height <= tolerance) hit.facets |= 1U << f;
  }
  if (mesh_->is_embedded() && (map.point(xi) - x).norm() > cell_tolerance(*mesh_, cell)) return std::nullopt;
  return hit;
}

std::optional<Hit> Locator::search(Id cell, const Point& x, bool restarts) const {
  if (mesh_->is_polytope(cell)) return search_polytope(*mesh_, cell, x);
  const reference::Shape shape = mesh_->group(cell).shape();
  const CellMap map(*mesh_, cell);
  if (mesh_->geometry(cell) == Geometry::affine) return test(cell, map, x, Point::Zero());
  const Point middle = centre(shape);
  std::optional<Hit> hit = test(cell, map, x, middle);
  for (int v = 0; restarts && !hit && v < n_vertices(shape); ++v) {
    hit = test(cell, map, x, 0.8 * vertex(shape, v) + 0.2 * middle);
  }
  return hit;
}

void Locator::collect(const Point& x, bool restarts, std::vector<Hit>& hits) const {
  hits.clear();
  Branch::walk(
      *this, &x, [&](const Box& box) { return box.contains(x); },
      [&](Id cell) {
        const std::optional<Hit> hit = search(cell, x, restarts);
        if (!hit) return true;
        const bool shared = hit->facets != 0 || mesh_->is_embedded();  // Sheets may cross.
        if (!shared) hits.clear();  // Well inside this cell, the point is in no other.
        hits.push_back(*hit);
        return shared;
      });
}

void Locator::find(const Point& x, std::vector<Hit>& hits) const {
  hits.clear();
  if (!x.allFinite()) return;
  collect(x, false, hits);
  if (!all_affine_ && !mesh_->blocks().empty() && (hits.empty() || hits[0].facets != 0))
    collect(x, true, hits);
  std::ranges::sort(hits, {}, &Hit::cell);
}

double Locator::boundary_distance(Id cell, const Point& x) const {
  if (mesh_->is_embedded()) return sheet_distance(*mesh_, cell, x);
  const Topology& topology = mesh_->topology();
  double nearest = std::numeric_limits<double>::infinity();
  for (auto [half_facet, end] = half_facets_of(*mesh_, cell); half_facet < end; ++half_facet) {
    const Id facet = topology.facet(half_facet);
    if (facet != no_id && topology.on_boundary(facet))
      nearest = std::min(nearest, facet_distance(*mesh_, half_facet, x));
  }
  return nearest;
}

Hit Locator::nearest(const Point& x) const {
  // A first bound comes from the leaf that a greedy descent reaches: the boundary is no farther than a cell.
  Branch branch{.node = 0, .first = 0, .last = std::ssize(cells_)};
  while (!branch.is_leaf()) {
    const auto [left, right] = branch.children();
    branch = node_boxes_[left.node].distance(x) <= node_boxes_[right.node].distance(x) ? left : right;
  }
  Id best = cells_[branch.first];
  double bound = (x - mesh_->point(mesh_->nodes(best)[0])).norm() * (1 + 1e-9);
  Branch::walk(
      *this, nullptr, [&](const Box& box) { return box.distance(x) <= bound; },
      [&](Id cell) {
        const double distance = boundary_distance(cell, x);
        if (distance < bound || (distance == bound && cell < best)) {
          bound = distance;
          best = cell;
        }
        return true;
      });
  const Point xi = mesh_->is_polytope(best)
                       ? Point(mesh_->polytopes().body(best).axes * (x - mesh_->point(mesh_->nodes(best)[0])))
                       : CellMap(*mesh_, best).extrapolate(x);
  return {.cell = best, .xi = xi, .facets = 0};
}

}  // namespace dgcalculus::mesh
