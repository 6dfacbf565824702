#include "dgcalculus/recovery/cloud.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "dgcalculus/runtime/interrupt.hpp"
#include "dgcalculus/runtime/threads.hpp"
#include "recovery/cell_shape.hpp"
#include "recovery/scattered.hpp"
#include "recovery/spans.hpp"

namespace dgcalculus::recovery {
namespace {

bool all_within(const std::vector<Id>& items, Index lowest, Index end) {
  return std::ranges::all_of(items, [=](Id item) { return item >= lowest && item < end; });
}

bool is_sound(const Lists& lists, Index lowest, Index end) {
  return !lists.starts.empty() && lists.starts.front() == 0 && std::ranges::is_sorted(lists.starts) &&
         lists.starts.back() == std::ssize(lists.items) && all_within(lists.items, lowest, end);
}

bool is_sound(const CellBlock& block, Index n_points, Index dim) {
  const CellForm& form = block.form;
  if (form.width < 1 || !is_sound(form.pieces, no_id, form.width) || !is_sound(form.corners, 0, form.width) ||
      !is_sound(block.faces, 0, n_points) || !is_sound(block.cell_faces, 0, block.faces.size()))
    return false;
  const auto fits_rule = [&](Index nodes) {
    return std::ssize(form.shapes) == std::ssize(form.weights) * (1 + dim) * nodes;
  };
  for (Index piece = 0; piece < form.pieces.size(); ++piece) {
    if (!fits_rule(std::ssize(form.pieces[piece]))) return false;
  }
  return all_within(block.nodes, 0, n_points) && std::ssize(block.nodes) % form.width == 0 &&
         (form.corners.size() == 0 || form.corners.size() == form.width * dim) &&
         form.corner_weights.size() == form.corners.items.size() &&
         (block.cell_faces.size() == 0 || (block.cell_faces.size() == block.size() && fits_rule(4)));
}

void check(const Geometry& geometry, Place place) {
  const Index n = std::ssize(geometry.points);
  const auto fits = [&](const CellBlock& block) { return is_sound(block, n, geometry.dim); };
  const bool has_origins = std::ssize(geometry.origins) == n && all_within(geometry.origins, 0, n);
  if (geometry.dim < 1 || geometry.dim > 3 || !std::ranges::all_of(geometry.blocks, fits) ||
      (!geometry.origins.empty() && !has_origins) || (geometry.blocks.empty() && place != Place::points))
    throw std::invalid_argument("The arrays of the geometry do not fit one another.");
}

Lists points_of_cells(const Geometry& geometry) {
  Lists lists;
  for (const CellBlock& block : geometry.blocks) {
    const Index first = std::ssize(lists.items);
    lists.items.insert(lists.items.end(), block.nodes.begin(), block.nodes.end());
    lists.starts.reserve(lists.starts.size() + block.size());
    for (Index cell = 1; cell <= block.size(); ++cell)
      lists.starts.push_back(first + cell * block.form.width);
  }
  if (!geometry.origins.empty()) {
    for (Id& point : lists.items) point = geometry.origins[point];
  }
  return lists;
}

/// Whether the cells use only their first `dim` coordinates.
bool is_flat(const Geometry& geometry) {
  const auto agrees = [&](const Point& x) {
    return (x - geometry.points.front()).tail(3 - geometry.dim).isZero(0);
  };
  return geometry.dim == 3 || geometry.blocks.empty() || std::ranges::all_of(geometry.points, agrees);
}

}  // namespace

Lists Lists::transposed(Index count) const {
  const auto for_each_entry = [&](const auto& visit) {
    std::vector<Id> last(count, no_id);  // A collapsed cell has a point twice.
    for (Id list = 0; list < size(); ++list) {
      runtime::allow_interrupt(list);
      for (const Id item : (*this)[list]) {
        if (std::exchange(last[item], list) != list) visit(Index{item}, list);
      }
    }
  };
  Lists out{.starts = std::vector<Index>(count + 2, 0), .items = {}};
  for_each_entry([&](Index item, Id /*list*/) { ++out.starts[item + 2]; });
  std::partial_sum(out.starts.begin(), out.starts.end(), out.starts.begin());
  out.items.resize(out.starts.back());
  for_each_entry([&](Index item, Id list) { out.items[out.starts[item + 1]++] = list; });
  out.starts.pop_back();
  return out;
}

Cloud::Cloud(Geometry geometry, Place place)
    : geometry_(std::move(geometry)),
      place_(place),
      is_periodic_(!geometry_.periods.isZero(0)),
      firsts_{0},
      flat_{.axes = Eigen::Matrix3d::Zero(), .rank = geometry_.dim} {
  check(geometry_, place);
  flat_.axes.diagonal().head(flat_.rank).setOnes();
  for (const CellBlock& block : geometry_.blocks) firsts_.push_back(firsts_.back() + block.size());
  members_ = geometry_.blocks.empty() ? link_scattered(geometry_.points) : points_of_cells(geometry_);
  links_ = members_.transposed(std::ssize(geometry_.points));
  const bool on_cells = place != Place::points;
  if (on_cells) std::swap(links_, members_);

  const Index n_cells = firsts_.back();
  std::vector<Point> directions(is_flat(geometry_) ? 0 : n_cells);
  centroids_.resize(on_cells ? n_cells : 0);
  moments_.resize(place == Place::cell_means ? n_cells : 0);
  runtime::parallel_ranges(
      on_cells || !directions.empty() ? n_cells : 0, 1024, 200, [&](Index first, Index last) {
        for (Index cell = first; cell < last; ++cell) {
          const auto [block, number] = find(cell);
          const CellShape shape = measure_cell(geometry_, *block, number, !moments_.empty());
          if (on_cells) centroids_[cell] = shape.centroid;
          if (!moments_.empty()) moments_[cell] = shape.moments;
          if (!directions.empty()) directions[cell] = shape.direction;
        }
      });
  spans_ = rough_spans(*this, directions);
  if (!spans_.empty() && !is_periodic_) spans_ = fitted_spans(*this, reach_);
}

void Cloud::take_along(std::span<double> vectors) const {
  for (Index k = 0, count = std::ssize(vectors) / 3; k < count; ++k) {
    Eigen::Map<Point> vector(vectors.data() + 3 * k);
    vector = span(k / (count / size())).along(vector);
  }
}

std::pair<const CellBlock*, Index> Cloud::find(Index cell) const {
  const Index block = std::ranges::upper_bound(firsts_, cell) - firsts_.begin() - 1;
  return {&geometry_.blocks[block], cell - firsts_[block]};
}

std::optional<Point> Cloud::wrapped(Point offset) const {
  for (int a = 0; a < 3; ++a) {
    const double period = geometry_.periods[a];
    if (period == 0 || std::abs(offset[a]) < 0.499999 * period) continue;
    if (std::abs(offset[a]) < 0.500001 * period) return std::nullopt;
    offset[a] -= std::copysign(period, offset[a]);
  }
  return offset;
}

}  // namespace dgcalculus::recovery
