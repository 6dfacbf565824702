#include "recovery/sampling/geometry.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <stdexcept>

#include "recovery/neighbours/site_map.hpp"
#include "recovery/parameters.hpp"

namespace dgcalculus::recovery {
namespace {

CellBlock without_negative_labels(const CellBlock& block, std::span<const Id> regions) {
  CellBlock kept{.type = block.type,
                 .width = block.width,
                 .nodes = {},
                 .parents = {},
                 .lattice = block.lattice,
                 .faces = block.faces};
  for (Index row = 0; row < block.size(); ++row) {
    if (regions[block.parents[row]] < 0) continue;
    kept.parents.push_back(block.parents[row]);
    std::ranges::copy(block.nodes_of(row), std::back_inserter(kept.nodes));
    if (block.cell_faces.size() == 0) continue;
    std::ranges::copy(block.cell_faces[row], std::back_inserter(kept.cell_faces.items));
    kept.cell_faces.end_list();
  }
  return kept;
}

}  // namespace

Geometry::Geometry(Discretisation discretisation, double unit, std::span<const Id> regions)
    : joined_(std::move(discretisation)), unit_(unit), cells_(joined_.n_cells) {
  if (!regions.empty()) {
    if (std::ssize(regions) != joined_.n_cells)
      throw std::invalid_argument("The regions need one label for each cell.");
    for (CellBlock& block : joined_.blocks) block = without_negative_labels(block, regions);
    std::erase_if(joined_.blocks, [](const CellBlock& block) { return block.size() == 0; });
  }
  separated_ = joined_;
  originals_ = separate_regions(separated_, regions);
  for (Id number = 0; number < std::ssize(joined_.blocks); ++number) {
    CellBlock& block = joined_.blocks[number];
    shapes_.emplace_back(block, dim());
    for (Id row = 0; row < block.size(); ++row) {
      const Cell cell{.block = number, .row = row, .parent = block.parents[row]};
      if (cells_[cell.parent].block == no_id) {
        cells_[cell.parent] = cell;
      } else {
        block.parents[row] = static_cast<Id>(size());
        cells_.push_back(cell);
      }
    }
  }
  joined_.n_cells = size();
}

Discretisation Geometry::separated() const {
  Discretisation out = separated_;
  for (Point& point : out.points) point *= unit_;
  out.periodic.periods *= unit_;
  return out;
}

Lists Geometry::cells_at_sites() const {
  Lists sites;
  for (const Cell& cell : cells_) {
    if (cell.block != no_id)
      std::ranges::copy(separated_.blocks[cell.block].nodes_of(cell.row), std::back_inserter(sites.items));
    sites.end_list();
  }
  Lists found = sites.transposed(std::ssize(separated_.points));
  for (Id& cell : found.items) cell = parent(cell);
  return found;
}

const FaceMesh& Geometry::face_mesh() const { return face_mesh_.get(joined_); }

Geometry::Nodes Geometry::nodes_of(const Cell& cell) const {
  const std::span<const Id> points = joined_.blocks[cell.block].nodes_of(cell.row);
  Nodes nodes(points.size(), 3);
  for (Index k = 0; k < nodes.rows(); ++k) nodes.row(k) = unit_ * joined_.points[points[k]];
  return nodes;
}

const Geometry::Cell& Geometry::cell_of(Id face) const {
  if (face < 0 || face >= face_mesh().n_faces()) throw std::invalid_argument("There is no such face.");
  return cells_[face_mesh().face(face).cell];
}

std::vector<Id> Geometry::outward_ring(Id face) const {
  const Cell& cell = cell_of(face);
  const CellFace& flat = face_mesh().face(face);
  std::vector<Id> ring = shapes_[cell.block].rings(cell.row)[face - face_mesh().first_face(flat.cell)];
  const Nodes nodes = nodes_of(cell);
  Point area = Point::Zero();
  for (std::size_t k = 2; k < ring.size(); ++k)
    area += (nodes.row(ring[k - 1]) - nodes.row(ring[0])).cross(nodes.row(ring[k]) - nodes.row(ring[0]));
  if (area.dot(flat.area) < 0) std::ranges::reverse(ring);
  return ring;
}

std::vector<Id> Geometry::ring(Id face) const {
  const Cell& cell = cell_of(face);
  std::vector<Id> points = outward_ring(face);
  for (Id& node : points) node = joined_.blocks[cell.block].nodes_of(cell.row)[node];
  return points;
}

void Geometry::add(const Cell& cell, const Nodes& nodes, const Eigen::Ref<const Eigen::RowVectorXd>& shares,
                   Sampling& out) const {
  const std::span<const Id> sites = separated_.blocks[cell.block].nodes_of(cell.row);
  Point offset = Point::Zero();
  for (Index k = 0; k < nodes.rows(); ++k) {
    if (std::abs(shares[k]) < tolerance::least_share) continue;
    out.sites.items.push_back(sites[k]);
    out.shares.push_back(shares[k]);
    offset += shares[k] * (nodes.row(k) - nodes.row(0));
  }
  out.sites.end_list();
  out.cells.push_back(cell.parent);
  for (int a = 0; a < 3; ++a) out.positions.push_back(nodes(0, a) + offset[a]);
}

}  // namespace dgcalculus::recovery
