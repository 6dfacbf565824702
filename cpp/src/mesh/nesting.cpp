#include "mesh/nesting.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <numeric>
#include <unordered_set>

#include "dgcalculus/mesh/cell_map.hpp"
#include "dgcalculus/mesh/locator.hpp"
#include "dgcalculus/reference/coordinates.hpp"
#include "dgcalculus/runtime/interrupt.hpp"
#include "mesh/distance.hpp"
#include "mesh/point_sets.hpp"
#include "mesh/triangulation.hpp"

namespace dgcalculus::mesh {
namespace {

/// How far a hanging node may lie off its facet, as a part of the cell. Text with six digits keeps that.
constexpr double hanging_slack = 1e-3;

double measure_of(std::span<const Point> ring) {
  return ring.size() == 2 ? (ring[1] - ring[0]).norm() : area_vector(ring).norm();
}

/// The facets without a neighbour, and which of them meet at each point.
class OpenFacets {
 public:
  OpenFacets(const Mesh& mesh, std::span<const Id> slots)
      : mesh_(&mesh), slots_(slots), starts_(mesh.n_points() + 2, 0), is_taken_(slots.size(), false) {
    for (Index i = 0; i < std::ssize(slots); ++i) {
      runtime::allow_interrupt(i);
      list_corners(mesh, slots[i], corners_);
      ends_.push_back(std::ssize(corners_));
    }
    for (const Id point : corners_) ++starts_[point + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    at_points_.resize(corners_.size());
    for (Id i = 0; i < std::ssize(slots); ++i) {
      for (const Id point : ring(i)) at_points_[starts_[point + 1]++] = i;
    }
  }

  /// The slots that fill facet i, or none.
  std::vector<Id> fill(Id i) {
    if (is_taken_[i] || !std::ranges::all_of(ring(i), [&](Id point) { return has_small_at(i, point); }))
      return {};
    const Chart chart(*mesh_, slots_[i]);
    std::vector<Id> small;
    std::vector<Id> frontier(ring(i).begin(), ring(i).end());
    std::unordered_set<Id> seen{i};
    double sum = 0;
    double least = chart.measure();
    while (!frontier.empty()) {
      const Id point = frontier.back();
      frontier.pop_back();
      for (const Id other : at(point)) {
        if (is_taken_[other] || cell(other) == cell(i) || !seen.insert(other).second) continue;
        const double part = measure_in(chart, other);
        if (!(part > 0) || !faces(i, other)) continue;
        small.push_back(other);
        sum += part;
        least = std::min(least, part);
        frontier.insert(frontier.end(), ring(other).begin(), ring(other).end());
      }
    }
    const auto is_shared = [&](Id point) {
      return std::ranges::any_of(at(point), [&](Id other) { return std::ranges::count(small, other) > 0; });
    };
    const double miss = std::abs(sum - chart.measure());
    if (small.size() < 2 || miss > std::min(least / 2, 8 * hanging_slack * sum) ||
        !std::ranges::all_of(ring(i), is_shared))
      return {};
    is_taken_[i] = true;
    for (Id& other : small) {
      is_taken_[other] = true;
      other = slots_[other];
    }
    return small;
  }

 private:
  [[nodiscard]] std::span<const Id> ring(Id i) const {
    return std::span(corners_).subspan(ends_[i], ends_[i + 1] - ends_[i]);
  }
  [[nodiscard]] std::span<const Id> at(Id point) const {
    return std::span(at_points_).subspan(starts_[point], starts_[point + 1] - starts_[point]);
  }
  [[nodiscard]] Index cell(Id i) const { return mesh_->topology().cell(slots_[i]); }

  /// A quick test, which nearly every facet of the true boundary fails: a facet that fills a corner of facet
  /// i lies, seen from there, between the directions to the far corners.
  [[nodiscard]] bool has_small_at(Id i, Id point) const {
    Point inward = Point::Zero();
    for (const Id corner : ring(i)) inward += mesh_->point(corner) - mesh_->point(point);
    return std::ranges::any_of(at(point), [&](Id other) {
      if (cell(other) == cell(i)) return false;
      Point own = Point::Zero();
      for (const Id corner : ring(other)) own += mesh_->point(corner) - mesh_->point(point);
      return ring(i).size() > 4 || own.dot(inward) > 0;
    });
  }

  /// Zero if facet i does not lie on the chart.
  [[nodiscard]] double measure_in(const Chart& chart, Id i) const {
    std::vector<Point> places;
    for (const Id point : ring(i)) {
      const std::optional<Point> place = chart.place(point);
      if (!place) return 0;
      places.push_back(*place);
    }
    return measure_of(places);
  }

  [[nodiscard]] bool faces(Id i, Id other) const {
    return mesh_->is_embedded() || mean_normal(*mesh_, slots_[i]).dot(mean_normal(*mesh_, slots_[other])) < 0;
  }

  const Mesh* mesh_;
  std::span<const Id> slots_;
  std::vector<Id> corners_;
  std::vector<Index> ends_{0};
  std::vector<Index> starts_;
  std::vector<Id> at_points_;
  std::vector<bool> is_taken_;
};

}  // namespace

Chart::Chart(const Mesh& mesh, Index slot)
    : mesh_(&mesh),
      outline_(outline_of(mesh, slot)),
      tiles_(tiles_of(mesh, outline_, mesh.point(outline_.nodes[0]))),
      axes_(Eigen::Matrix3d::Identity()) {
  const Point& origin = mesh.point(outline_.nodes[0]);
  const Index cell = mesh.topology().cell(slot);
  const Point normal = mean_normal(mesh, slot);
  ring_ = outline_.offsets(mesh, origin);
  const double size = std::ranges::max(ring_, {}, [](const Point& x) { return x.norm(); }).norm();
  tolerance_ =
      std::max(hanging_slack * std::min(size, thickness(mesh, cell, origin, normal)),
               std::min(4 * mesh.precision() * node_box(mesh, cell).magnitude().norm(), largest_blur * size));
  if (tiles_.size() == 1) return;
  axes_.row(0) = normal.unitOrthogonal();
  axes_.row(1) = normal.cross(Point(axes_.row(0)));
  axes_.row(2).setZero();
  for (Point& corner : ring_) corner = axes_ * corner;
}

std::optional<Point> Chart::place(Id point) const {
  const Point x = mesh_->point(point) - mesh_->point(outline_.nodes[0]);
  if (tiles_.size() > 1) {
    const auto holds = [&](const Tile& tile) {
      return distance_to_triangle(x, tile.nodes.row(0), tile.nodes.row(1), tile.nodes.row(2)) <= tolerance_;
    };
    return std::ranges::any_of(tiles_, holds) ? std::optional<Point>(axes_ * x) : std::nullopt;
  }
  const Tile& tile = tiles_[0];
  const reference::Shape shape = tile.type->shape();
  const auto nodes = std::span(outline_.nodes);
  if (const auto own = std::ranges::find(nodes, point); own != nodes.end())
    return tile.type->nodes().row(own - nodes.begin());
  Box box;
  for (const Point& corner : ring_) box.include(corner);
  if (box.distance(x) > tolerance_ + (outline_.is_quadratic() ? (box.upper - box.lower).norm() / 4 : 0))
    return std::nullopt;

  Point uv = centre(shape);
  for (int step = 0; step < 12; ++step) {  // Gauss-Newton
    const Point miss = x - Point(tile.points(uv.transpose()));
    Eigen::Matrix3d tangents = Eigen::Matrix3d::Zero();
    for (int r = 0; r < dimension(shape); ++r)
      tangents.col(r) = (tile.type->derivatives(uv.transpose(), r) * tile.nodes).transpose();
    const Point move = dual_basis(tangents, dimension(shape)) * miss;
    uv += move;
    if (!(move.norm() > 1e-9)) break;
  }
  const bool is_near = (x - Point(tile.points(clamp(shape, uv).transpose()))).norm() <= tolerance_;
  return is_near ? std::optional(uv) : std::nullopt;
}

double Chart::measure() const {
  return tiles_.size() > 1 ? measure_of(ring_) : reference::measure(tiles_[0].type->shape());
}

std::vector<Nest> find_nests(const Mesh& mesh, std::span<const Id> slots) {
  std::vector<Nest> nests;
  OpenFacets open(mesh, slots);
  for (Id i = 0; i < std::ssize(slots); ++i) {
    runtime::allow_interrupt(i);
    if (std::vector<Id> small = open.fill(i); !small.empty())
      nests.push_back({.large = slots[i], .small = std::move(small)});
  }
  return nests;
}

}  // namespace dgcalculus::mesh
