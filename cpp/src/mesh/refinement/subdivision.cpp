#include "mesh/refinement/subdivision.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <set>
#include <tuple>

#include "dgcalculus/mesh/error.hpp"
#include "mesh/topology/hanging_faces.hpp"
#include "reference/coordinates.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::mesh {
namespace {

/// The cell as its own child. An interval runs the way that the mesh does, so that its halves stay in order.
Child whole_cell(const Mesh& mesh, Id cell) {
  const reference::Shape shape = mesh.group(cell).shape();
  const auto x = [&](Index of, int v) { return mesh.point(mesh.nodes(of)[v])[0]; };
  const Index last = mesh.n_cells() - 1;
  const bool reversed =
      mesh.dim() == 1 && (x(cell, 0) > x(cell, 1)) != (x(0, 0) + x(0, 1) > x(last, 0) + x(last, 1));
  Child child{.parent = cell};
  for (int v = 0; v < n_vertices(shape); ++v) {
    const int own = reversed ? 1 - v : v;
    child.vertices[v] = mesh.nodes(cell)[own];
    Eigen::Vector3f::Map(child.xi[v].data()) = vertex(shape, own).cast<float>();
  }
  return child;
}

/// Appends a cell to those that are `cut`, and returns it as the model of its children.
Child start_family(Child cell, std::vector<Child>& cut) {
  cut.push_back(cell);
  cell.family = static_cast<Id>(cut.size()) - 1;
  return cell;
}

/// The child whose vertex k is the mean of the vertices in `corners[k]`.
Child child_between(const Child& cell, std::span<const unsigned> corners, Midpoints& midpoints) {
  Child child{.parent = cell.parent, .family = cell.family};
  for (std::size_t k = 0; k < corners.size(); ++k) {
    child.vertices[k] = midpoints(cell.vertices, corners[k]);
    Eigen::Vector3f::Map(child.xi[k].data()) = cell.mean_xi(corners[k]).cast<float>();
  }
  return child;
}

/// Vertex k of the child at vertex v is the middle of the smallest edge, face or cell that holds both.
unsigned span_of(reference::Shape shape, int v, int k) {
  if (!is_cube(shape)) return 1U << v | 1U << k;
  const int fixed = ~(reference::corner_bits(v) ^ reference::corner_bits(k));
  unsigned bits = 0;
  for (int w = 0; w < n_vertices(shape); ++w) {
    if (((reference::corner_bits(w) ^ reference::corner_bits(v)) & fixed) == 0) bits |= 1U << w;
  }
  return bits;
}

/// Cuts the octahedron inside a tetrahedron along its shortest diagonal, which keeps the shapes from
/// decaying.
void cut_octahedron(const Child& cell, Midpoints& midpoints, const ChildTask& visit) {
  std::array<unsigned, 3> edges{0b0011, 0b0101, 0b1001};  // The opposite edge has the other two bits.
  const auto length = [&](unsigned edge) {
    const Id a = midpoints(cell.vertices, edge);
    const Id b = midpoints(cell.vertices, 15 - edge);
    return (midpoints.straight(a) - midpoints.straight(b)).squaredNorm();
  };
  std::swap(edges[0], *std::ranges::min_element(edges, {}, length));
  for (const unsigned second : {edges[1], 15 - edges[1]}) {
    for (const unsigned third : {edges[2], 15 - edges[2]}) {
      visit(child_between(cell, std::array{edges[0], 15 - edges[0], second, third}, midpoints));
    }
  }
}

/// Longest-edge bisection. All cells rank edges the same way, so two of them cut their face the same way.
class Bisector {
 public:
  Bisector(const Mesh& mesh, Midpoints& midpoints, std::vector<Child>& cut_cells)
      : dim_(mesh.cell_dim()),
        midpoints_(&midpoints),
        cut_cells_(&cut_cells),
        touched_(mesh.n_points(), false) {
    for (int axis = 0; axis < 3; ++axis) {
      for (Id point = 0; mesh.periodicity().along(axis) && point < mesh.n_points(); ++point) {
        if (const Id image = mesh.periodicity().image(point, axis); image != no_id)
          images_[axis][point] = image;
      }
    }
  }

  /// Appends the cell, or its pieces if it is marked or has a hanging node. Returns whether it was cut.
  bool append(const Child& cell, bool marked, std::vector<Child>& cells) {
    runtime::allow_interrupt(std::ssize(cells));
    if (!marked && !hangs(cell)) {
      cells.push_back(cell);
      return false;
    }
    const auto [i, k] = longest_edge(cell);
    cut({cell.vertices[i], cell.vertices[k]});
    const Child model = start_family(cell, *cut_cells_);
    for (const int replaced : {k, i}) {
      std::array<unsigned, 4> corners{1, 2, 4, 8};
      corners[replaced] = corners[i] | corners[k];
      append(child_between(model, std::span(corners).first(dim_ + 1), *midpoints_), false, cells);
    }
    return true;
  }

 private:
  using Edge = std::array<Id, 2>;

  /// The edge's partner on the lower side of a periodic axis, or the edge itself.
  [[nodiscard]] Edge image(const Edge& edge, int axis) const {
    const auto& images = images_[axis];
    return images.contains(edge[0]) && images.contains(edge[1]) ? Edge{images.at(edge[0]), images.at(edge[1])}
                                                                : edge;
  }

  /// One name for an edge and all its periodic partners.
  [[nodiscard]] Edge canonical(Edge edge) const {
    for (int axis = 0; axis < 3; ++axis) edge = image(edge, axis);
    return {std::min(edge[0], edge[1]), std::max(edge[0], edge[1])};
  }

  Id cut(const Edge& edge) {
    const Id middle = (*midpoints_)(edge, 3);
    touched_.resize(midpoints_->size(), false);
    touched_[edge[0]] = touched_[edge[1]] = true;
    cut_edges_.insert(canonical(edge));
    for (int axis = 0; axis < 3; ++axis) {
      if (const Edge lower = image(edge, axis); lower != edge) images_[axis][middle] = cut(lower);
    }
    return middle;
  }

  [[nodiscard]] bool hangs(const Child& cell) const {
    for (int k = 1; k <= dim_; ++k) {
      for (int i = 0; i < k; ++i) {
        const Edge edge = canonical({cell.vertices[i], cell.vertices[k]});
        if (touched_[edge[0]] && touched_[edge[1]] && cut_edges_.contains(edge)) return true;
      }
    }
    return false;
  }

  [[nodiscard]] std::pair<int, int> longest_edge(const Child& cell) const {
    std::tuple<double, Edge, int, int> best{-1.0, {}, 0, 0};
    for (int k = 1; k <= dim_; ++k) {
      for (int i = 0; i < k; ++i) {
        const Edge edge = canonical({cell.vertices[i], cell.vertices[k]});
        best = std::max(best,
                        {(midpoints_->straight(edge[0]) - midpoints_->straight(edge[1])).norm(), edge, i, k});
      }
    }
    return {std::get<2>(best), std::get<3>(best)};
  }

  int dim_;
  Midpoints* midpoints_;
  std::vector<Child>* cut_cells_;
  std::array<std::unordered_map<Id, Id>, 3> images_;  ///< as in `Periodicity`, with the new points
  std::set<Edge> cut_edges_;
  std::vector<bool> touched_;  ///< whether a point is an end of a cut edge
};

}  // namespace

Point Child::mean_xi(unsigned bits) const {
  Point sum = Point::Zero();
  for (unsigned rest = bits; rest != 0; rest &= rest - 1) {
    sum += Eigen::Vector3f::Map(xi[std::countr_zero(rest)].data()).cast<double>();
  }
  return sum / std::popcount(bits);
}

std::size_t Midpoints::Hash::operator()(const Key& key) const {
  std::size_t hash = 0;
  for (const Id point : key) hash = hash * 1'000'003 + static_cast<std::size_t>(point);
  return hash;
}

Midpoints::Midpoints(const Mesh& mesh) {
  for (Id point = 0; point < mesh.n_points(); ++point) straight_.push_back(mesh.point(point));
  for (Index cell = 0; cell < mesh.n_cells(); ++cell) {
    runtime::allow_interrupt(cell);
    const reference::CellType& type = *mesh.group(cell).type;
    for (Index k = n_vertices(type.shape()); k < type.n_nodes(); ++k) {
      find_or_add(mesh.nodes(cell), type.parents()[k], mesh.nodes(cell)[k]);
    }
  }
  for (const Mortar& mortar : mesh.topology().mortars()) {
    if (mortar.n_cells == 2 && mesh.topology().facet(mortar.half_facets[1]) == no_id)
      add_hanging(mesh, mortar);
  }
}

void Midpoints::add_hanging(const Mesh& mesh, const Mortar& mortar) {
  const Chart chart(mesh, mortar.half_facets[1]);
  const std::span<const Id> large = chart.outline().ring();
  const auto& type = reference::CellType::named(std::array{"line3", "triangle6", "quad9"}[large.size() - 2]);
  const Outline small = outline_of(mesh, mortar.half_facets[0]);
  const auto side = [&](std::span<const Id> ring) {
    return (mesh.point(ring[1]) - mesh.point(ring[0])).norm();
  };
  const double reach = std::min(0.01, side(small.ring()) / side(large) / 8);
  for (const Id point : small.nodes) {
    const std::optional<Chart::FacetPosition> place = chart.place(point);
    for (auto k = std::ssize(large); place && k < type.n_nodes(); ++k) {
      if ((place->uv - Point(type.nodes().row(k))).norm() < reach)
        find_or_add(large, type.parents()[k], point);
    }
  }
  // Where two triangles make a quadrilateral, the middle of their common edge is its centre.
  for (unsigned first = 0; first < 2 && large.size() > small.ring().size(); ++first) {
    const auto has = [&](unsigned k) { return std::ranges::count(small.ring(), large[k]) > 0; };
    if (has(first) && has(first + 2)) find_or_add(large, 0b1111, (*this)(large, 0b101U << first));
  }
}

Id Midpoints::operator()(std::span<const Id> vertices, unsigned bits) {
  if (std::has_single_bit(bits)) return vertices[std::countr_zero(bits)];
  if (size() == std::numeric_limits<Id>::max())
    throw MeshError("The refined mesh would have too many points.");
  return find_or_add(vertices, bits, static_cast<Id>(size()));
}

Id Midpoints::find_or_add(std::span<const Id> vertices, unsigned bits, Id number) {
  std::array<Id, 8> sorted{};
  int n = 0;
  for (; bits != 0; bits &= bits - 1, ++n) {
    sorted[n] = vertices[std::countr_zero(bits)];
    for (int k = n; k > 0 && sorted[k] < sorted[k - 1]; --k) std::swap(sorted[k], sorted[k - 1]);
  }
  const Key key{sorted[0], sorted[1], sorted[2], sorted[3], sorted[4]};
  const auto [entry, added] = numbers_.try_emplace(key, number);
  if (added) {
    Point sum = Point::Zero();
    for (int k = 0; k < n; ++k) sum += straight_[sorted[k]];
    if (number == size()) straight_.emplace_back();
    straight_[number] = sum / n;
  }
  return entry->second;
}

void cut_evenly(const Mesh& mesh, const std::vector<bool>& marked, Midpoints& midpoints,
                std::vector<Child>& cut, const ChildTask& visit) {
  for (Id parent = 0; parent < mesh.n_cells(); ++parent) {
    const reference::Shape shape = mesh.group(parent).shape();
    if (!marked[parent]) {
      visit(whole_cell(mesh, parent));
      continue;
    }
    const Child cell = start_family(whole_cell(mesh, parent), cut);
    for (int v = 0; v < n_vertices(shape); ++v) {
      std::array<unsigned, 8> corners{};
      for (int k = 0; k < n_vertices(shape); ++k) corners[k] = span_of(shape, v, k);
      visit(child_between(cell, std::span(corners).first(n_vertices(shape)), midpoints));
    }
    if (shape == reference::Shape::triangle) visit(child_between(cell, std::array{3U, 6U, 5U}, midpoints));
    if (shape == reference::Shape::tetrahedron) cut_octahedron(cell, midpoints, visit);
  }
}

void cut_marked(const Mesh& mesh, std::span<const Id> marked, Midpoints& midpoints, std::vector<Child>& cut,
                const ChildTask& visit) {
  std::vector<bool> flags(mesh.n_cells(), false);
  for (const Id cell : marked) flags.at(cell) = true;
  Bisector bisector(mesh, midpoints, cut);
  std::vector<Child> cells;
  for (Id cell = 0; cell < mesh.n_cells(); ++cell)
    bisector.append(whole_cell(mesh, cell), flags[cell], cells);
  for (bool changed = true; changed;) {
    changed = false;
    for (const Child& cell : std::exchange(cells, {}))
      changed = bisector.append(cell, false, cells) || changed;
  }
  for (const Child& cell : cells) visit(cell);
}

}  // namespace dgcalculus::mesh
