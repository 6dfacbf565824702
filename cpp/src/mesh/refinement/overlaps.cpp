#include "mesh/refinement/overlaps.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <map>
#include <optional>

#include "dgcalculus/runtime/threads.hpp"
#include "reference/coordinates.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::mesh {
namespace {

/// A reference coordinate within this of a facet's is on it.
constexpr double on_facet = 1e-13;

/// The roots by their vertices, which are sorted in a simplex.
std::map<std::vector<Id>, Index> roots_of(const Forest& forest) {
  std::map<std::vector<Id>, Index> roots;
  for (Index member = 0; member < forest.size(); ++member) {
    if (forest.parent(member) != no_id) continue;
    std::vector<Id> key(forest.vertices(member).begin(), forest.vertices(member).end());
    if (!is_cube(forest.type(member).shape())) std::ranges::sort(key);
    roots.emplace(std::move(key), member);
  }
  return roots;
}

/// Pairs of the same root in both forests, if they have no others.
std::optional<std::vector<std::array<Index, 2>>> common_roots(const Forest& first, const Forest& second) {
  const auto ours = roots_of(first);
  const auto theirs = roots_of(second);
  if (ours.size() != theirs.size()) return std::nullopt;
  std::vector<std::array<Index, 2>> pairs;
  for (const auto& [vertices, root] : ours) {
    const auto other = theirs.find(vertices);
    if (other == theirs.end() || &first.type(root) != &second.type(other->second)) return std::nullopt;
    const auto is_shared = [&](Id point) {
      return point < second.mesh().n_points() && first.mesh().point(point) == second.mesh().point(point);
    };
    if (!std::ranges::all_of(first.nodes(root), is_shared)) return std::nullopt;
    pairs.push_back({root, other->second});
  }
  return pairs;
}

/// Walks down two trees together. The smaller member is always seen in the reference cell of the larger.
class Descent {
 public:
  Descent(const Forest& first, const Forest& second, const std::function<void(const Overlap&)>& visit)
      : forests_{&first, &second}, maps_{first.maps_into_roots(), second.maps_into_roots()}, visit_(&visit) {}

  void descend(std::array<Index, 2> members) const {
    runtime::allow_interrupt(members[0] + members[1]);
    const auto measure = [&](int side) { return std::abs(maps_[side][members[side]].edges.determinant()); };
    const int large = measure(0) > measure(1) ? 0 : 1;
    const int small = 1 - large;
    const reference::Shape shape = forests_[0]->type(members[0]).shape();
    const AffineMap inner = maps_[large][members[large]].inverse().after(maps_[small][members[small]]);
    Corners corners{};
    for (int v = 0; v < n_vertices(shape); ++v) corners[v] = inner(vertex(shape, v));
    if (is_outside(shape, corners)) return;
    for (const int side : {large, small}) {
      const std::span<const Id> children = forests_[side]->children(members[side]);
      for (const Id child : children) {
        members[side] = child;
        descend(members);
      }
      if (!children.empty()) return;
    }
    Overlap overlap{
        .cells = {members[0] - forests_[0]->n_ancestors(), members[1] - forests_[1]->n_ancestors()},
        .maps = {}};
    clip(shape, corners, 0, [&](const Corners& piece) {
      overlap.maps[large] = AffineMap::onto(shape, piece);
      overlap.maps[small] = inner.inverse().after(overlap.maps[large]);
      (*visit_)(overlap);
    });
  }

 private:
  using Corners = std::array<Point, 8>;

  /// Whether a facet of the reference cell has all the corners on it or beyond it.
  static bool is_outside(reference::Shape shape, const Corners& corners) {
    for (int f = 0; f < n_facets(shape); ++f) {
      const reference::FacetCoordinate height = facet_coordinate(shape, f);
      const auto is_beyond = [&](const Point& xi) { return height(xi) <= on_facet; };
      if (std::ranges::all_of(std::span(corners).first(n_vertices(shape)), is_beyond)) return true;
    }
    return false;
  }

  /// Visits what the facets from `facet` on leave of a simplex. It is split at each edge that crosses one.
  static void clip(reference::Shape shape, const Corners& corners, int facet,
                   const std::function<void(const Corners&)>& visit) {
    if (is_cube(shape) || facet == n_facets(shape)) {
      visit(corners);
      return;
    }
    const reference::FacetCoordinate height = facet_coordinate(shape, facet);
    const auto own = std::span(corners).first(n_vertices(shape));
    const auto [lowest, highest] = std::ranges::minmax_element(own, {}, height);
    const double low = height(*lowest);
    const double high = height(*highest);
    if (high <= on_facet) return;
    if (low >= -on_facet) {
      clip(shape, corners, facet + 1, visit);
      return;
    }
    for (const auto end : {lowest, highest}) {
      Corners half = corners;
      half[end - own.begin()] = (high * *lowest - low * *highest) / (high - low);
      clip(shape, half, facet, visit);
    }
  }

  std::array<const Forest*, 2> forests_;
  std::array<std::vector<AffineMap>, 2> maps_;
  const std::function<void(const Overlap&)>* visit_;
};

}  // namespace

bool for_each_overlap(const Forest& first, const Forest& second,
                      const std::function<void(const Overlap&)>& visit) {
  const auto roots = common_roots(first, second);
  if (!roots) return false;
  const std::vector<std::array<Index, 2>>& pairs = *roots;
  const Descent descent(first, second, visit);
  runtime::parallel_for(std::ssize(pairs), 1000 * (first.size() + second.size()),
                        [&](Index i) { descent.descend(pairs[i]); });
  return true;
}

}  // namespace dgcalculus::mesh
