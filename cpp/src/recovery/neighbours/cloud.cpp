#include "recovery/neighbours/cloud.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "dgcalculus/runtime/threads.hpp"
#include "recovery/neighbours/cell_geometry.hpp"
#include "recovery/neighbours/scattered.hpp"
#include "recovery/neighbours/surfaces.hpp"
#include "recovery/neighbours/tangent_spaces.hpp"
#include "recovery/parameters.hpp"
#include "runtime/disjoint_sets.hpp"

namespace dgcalculus::recovery {
namespace {

Lists points_of_cells(const Discretisation& discretisation, const std::vector<Id>& origins) {
  Lists lists;
  std::size_t nodes = 0;
  std::size_t cells = 0;
  for (const CellBlock& block : discretisation.blocks) {
    nodes += block.nodes.size();
    cells += block.size();
  }
  lists.items.reserve(nodes);
  lists.starts.reserve(cells + 1);
  for (const CellBlock& block : discretisation.blocks) {
    const Index first = std::ssize(lists.items);
    lists.items.insert(lists.items.end(), block.nodes.begin(), block.nodes.end());
    for (Index cell = 1; cell <= block.size(); ++cell) lists.starts.push_back(first + cell * block.width);
  }
  if (!origins.empty()) {
    for (Id& point : lists.items) point = origins[point];
  }
  return lists;
}

/// Whether the cells use only their first `dim` coordinates.
bool uses_first_axes(const Discretisation& discretisation) {
  const auto agrees = [&](const Point& x) {
    return (x - discretisation.points.front()).tail(3 - discretisation.dim).isZero(0);
  };
  return discretisation.dim == 3 || discretisation.blocks.empty() ||
         std::ranges::all_of(discretisation.points, agrees);
}

}  // namespace

Cloud::Cloud(const Discretisation& discretisation, Location location, const PeriodicSides& periodic)
    : discretisation_(&discretisation),
      dim_(discretisation.dim),
      location_(location),
      periods_(periodic.periods),
      is_periodic_(!periods_.isZero(0)),
      firsts_{0},
      flat_{.axes = Eigen::Matrix3d::Zero(), .rank = discretisation.dim} {
  const bool on_cells = location != Location::points;
  if (on_cells && is_scattered()) throw std::invalid_argument("Scattered points have no cells.");
  flat_.axes.diagonal().head(flat_.rank).setOnes();
  for (const CellBlock& block : discretisation.blocks) {
    firsts_.push_back(firsts_.back() + block.size());
    tables_.emplace_back(block, dim());
  }
  members_ = is_scattered() ? link_scattered(discretisation.points)
                            : points_of_cells(discretisation, periodic.origins);
  std::optional<Surface> surface;
  if (is_scattered()) surface = find_surface(discretisation.points, dim_, members_);
  if (surface) {
    members_ = std::move(surface->links);
    dim_ = surface->tangent_spaces.front().rank;
  }
  links_ = members_.transposed(std::ssize(discretisation.points));
  if (on_cells) std::swap(links_, members_);
  if (!on_cells &&
      std::ranges::any_of(tables_, [](const CellTable& table) { return table.subcells.size() > 0; }))
    link_subcells();

  const Index n_cells = firsts_.back();
  std::vector<Point> directions(uses_first_axes(discretisation) ? 0 : n_cells);
  centroids_.resize(on_cells ? n_cells : 0);
  moments_.resize(location == Location::cell_means ? n_cells : 0);
  runtime::parallel_ranges(
      on_cells || !directions.empty() ? n_cells : 0, 1024, 200, [&](Index first, Index last) {
        for (Index i = first; i < last; ++i) {
          const CellGeometry found = measure_cell(discretisation, cell(i), !moments_.empty());
          if (on_cells) centroids_[i] = found.centroid;
          if (!moments_.empty()) moments_[i] = found.moments;
          if (!directions.empty()) directions[i] = found.direction;
        }
      });
  tangent_spaces_ = surface ? std::move(surface->tangent_spaces) : tangent_spaces_of_cells(*this, directions);
  patterns_ = LinkPatterns(*this);
  repeated_steps_ = recovery::repeated_steps(*this);
  if (!tangent_spaces_.empty() && !is_periodic_) tangent_spaces_ = fitted_tangent_spaces(*this, reach_);
}

std::vector<Id> Cloud::connected_pieces() const {
  runtime::DisjointSets pieces(size());
  for (Index link = 0; link < members_.size(); ++link) pieces.unite_all(members_[link]);
  return std::move(pieces).labels();
}

void Cloud::link_subcells() {
  cell_sites_ = std::exchange(members_, {});
  site_cells_ = std::move(links_);
  for (Index number = 0; number < cell_sites_.size(); ++number) {
    const std::span<const Id> sites = cell_sites_[number];
    const Lists& subcells = cell(number).table->subcells;
    for (Index k = 0; k < subcells.size(); ++k) {
      for (const Id node : subcells[k]) members_.items.push_back(sites[node]);
      members_.end_list();
    }
    if (subcells.size() > 0) continue;
    members_.items.insert(members_.items.end(), sites.begin(), sites.end());
    members_.end_list();
  }
  links_ = members_.transposed(site_cells_.size());
}

std::optional<Point> Cloud::wrapped(Point offset) const {
  for (int a = 0; a < 3; ++a) {
    const double beyond_half = std::abs(offset[a]) - periods_[a] / 2;
    if (periods_[a] == 0 || beyond_half < -tolerance::tie * periods_[a]) continue;
    if (beyond_half < tolerance::tie * periods_[a]) return std::nullopt;
    offset[a] -= std::copysign(periods_[a], offset[a]);
  }
  return offset;
}

}  // namespace dgcalculus::recovery
