#include "dgcalculus/mesh/mesh.hpp"

#include <algorithm>
#include <utility>

#include "mesh/blocking/patches.hpp"
#include "mesh/checks.hpp"
#include "mesh/geometry/classification.hpp"
#include "mesh/search/locator.hpp"

namespace dgcalculus::mesh {

Mesh::Mesh(const Matrix& points, std::vector<CellGroup> groups, AxisFlags periodic,
           const std::optional<Whole>& whole, double precision)
    : dim_(static_cast<int>(points.cols())), precision_(precision), groups_(std::move(groups)) {
  for (CellGroup& group : groups_) {
    const Index nodes = group.type != nullptr ? group.type->n_nodes() : group.polytope->n_nodes();
    group.width = nodes > 0 ? nodes : std::max<Index>(group.width, 1);
  }
  check_sizes(points, groups_, whole);
  cell_dim_ = groups_[0].dim();
  if (whole) point_order_ = whole->point_order;
  points_.assign(points.rows(), Point::Zero());
  for (Index i = 0; i < points.rows(); ++i) std::copy_n(&points(i, 0), dim_, points_[i].data());
  Index first = 0;
  for (CellGroup& group : groups_) group.first = std::exchange(first, first + group.size());
  for (Id g = 0; groups_.size() > 1 && g < std::ssize(groups_); ++g)
    group_indices_.insert(group_indices_.end(), groups_[g].size() + (g + 1 == std::ssize(groups_) ? 1 : 0),
                          g);
  check_nodes(*this);
  for (const CellGroup& group : groups_) {
    for (const Id node : group.nodes) bounds_.include(points_[node]);
  }
  magnitude_ = whole ? whole->magnitude : bounds_.magnitude();
  periodicity_ = Periodicity(*this, periodic);

  std::vector<signed char> handedness(n_cells());
  block_indices_.resize(n_cells(), no_id);
  for (int g = 0; g < std::ssize(groups_); ++g) {
    if (groups_[g].type == nullptr) continue;
    if (!is_cube(groups_[g].shape())) sort_vertices(groups_[g]);
    const CellClassification survey(*this, g);
    add_blocks(g, survey.geometries);
    std::ranges::copy(survey.handedness, handedness.begin() + groups_[g].first);
  }
  polytopes_ = Polytopes(*this);
  topology_ = Topology(*this);
  topology_.complete(*this, whole && !whole->is_plain);
  check_mortars(*this);
  check_overlaps(*this, handedness);
  check_seams(*this);
}

void Mesh::sort_vertices(CellGroup& group) const {
  const Index n = group.type->n_nodes();
  const int vertices = n_vertices(group.shape());
  const std::vector<unsigned>& parents = group.type->parents();
  std::array<int, 16> node_between{};  // by the bits of its parents
  for (int k = 0; k < n; ++k) node_between[parents[k]] = k;

  for (auto cell = group.nodes.begin(); cell != group.nodes.end(); cell += n) {
    std::array<Id, reference::max_nodes> given;
    std::copy_n(cell, n, given.begin());

    std::array<int, 4> place{};
    for (int v = 0; v < vertices; ++v) {
      for (int w = 0; w < v; ++w) ++place[precedes(given[v], given[w]) ? w : v];
    }
    for (Index k = 0; k < n; ++k) {
      unsigned moved = 0;
      for (int v = 0; v < vertices; ++v) moved |= (parents[k] >> v & 1U) << place[v];
      cell[node_between[moved]] = given[k];
    }
  }
}

void Mesh::add_blocks(int group, std::span<const Geometry> geometries) {
  for (const Geometry geometry : {Geometry::affine, Geometry::multilinear, Geometry::curved}) {
    const Index count = std::ranges::count(geometries, geometry);
    if (count == 0) continue;
    auto block = std::ranges::find_if(blocks_, [&](const Block& other) {
      return other.geometry == geometry && groups_[other.group].type == groups_[group].type;
    });
    if (block == blocks_.end()) {
      block = blocks_.insert(block, {.group = group, .geometry = geometry, .cells = {}});
      block->cells.reserve(count);
    }
    for (Index i = 0; i < std::ssize(geometries); ++i) {
      if (geometries[i] != geometry) continue;
      block->cells.push_back(static_cast<Id>(groups_[group].first + i));
      block_indices_[block->cells.back()] = static_cast<Id>(block - blocks_.begin());
    }
  }
}

bool Mesh::is_affine() const {
  return polytopes_.empty() &&
         std::ranges::all_of(blocks_, [](const Block& block) { return block.geometry == Geometry::affine; });
}

int Mesh::determinant_degree(const Block& block) const {
  const reference::CellType& type = *groups_[block.group].type;
  if (block.geometry == Geometry::affine) return 0;
  // That of a surface is a square root, which a polynomial of a few degrees more comes near.
  return (block.geometry == Geometry::curved ? type : reference::CellType::first_order(type.shape()))
             .determinant_degree() +
         (is_embedded() ? 6 : 0);
}

std::string Mesh::cell_name(Index cell) const {
  if (groups_.size() == 1) return "cells[" + std::to_string(cell) + "]";
  const CellGroup& cells = group(cell);
  const auto same = std::ranges::count(groups_, cells.name(), &CellGroup::name);
  if (same > 1) return "cell " + std::to_string(cell);
  return "cell " + std::to_string(cell) + " (cells['" + cells.name() + "'][" +
         std::to_string(cell - cells.first) + "])";
}

const Locator& Mesh::locator() const { return locator_.get(*this); }

const Patches& Mesh::patches() const { return patches_.get(*this); }

}  // namespace dgcalculus::mesh
