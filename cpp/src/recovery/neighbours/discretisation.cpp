#include "recovery/neighbours/discretisation.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <map>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "dgcalculus/mesh/mesh.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::recovery {
namespace {

bool all_below(const std::vector<Id>& items, Index end) {
  return std::ranges::all_of(items, [=](Id item) { return item >= 0 && item < end; });
}

bool is_valid(const Lists& lists, Index end) {
  return !lists.starts.empty() && lists.starts.front() == 0 && std::ranges::is_sorted(lists.starts) &&
         lists.starts.back() == std::ssize(lists.items) && all_below(lists.items, end);
}

/// A mesh pads its polygons and polyhedra to one width. Here each number of nodes gets a block.
void add_polytopes(const mesh::Mesh& mesh, const mesh::CellGroup& group, std::vector<CellBlock>& blocks) {
  const mesh::Polytopes& polytopes = mesh.polytopes();
  std::map<std::size_t, CellBlock> by_size;
  for (Index cell = group.first; cell < group.first + group.size(); ++cell) {
    runtime::allow_interrupt(cell);
    std::vector<Id> nodes(mesh.nodes(cell).begin(), mesh.nodes(cell).end());
    if (group.dim() == 3) nodes = distinct_nodes(mesh, cell);
    nodes.erase(std::ranges::unique(nodes).begin(), nodes.end());
    CellBlock& block = by_size[nodes.size()];
    block.nodes.insert(block.nodes.end(), nodes.begin(), nodes.end());
    block.parents.push_back(static_cast<Id>(cell));
    if (group.dim() < 3) continue;
    for (Index face = polytopes.first_face(cell); face < polytopes.end_face(cell); ++face) {
      block.cell_faces.items.push_back(static_cast<Id>(block.faces.size()));
      block.faces.items.insert(block.faces.items.end(), polytopes.nodes(face).begin(),
                               polytopes.nodes(face).end());
      block.faces.end_list();
    }
    block.cell_faces.end_list();
  }
  for (auto& [size, block] : by_size) {
    block.type = group.name();
    block.width = static_cast<Index>(size);
    blocks.push_back(std::move(block));
  }
}

}  // namespace

void Discretisation::check() const {
  const Index n = std::ssize(points);
  const auto fits = [&](const CellBlock& block) {
    return block.width > 0 && block.nodes.size() == block.parents.size() * block.width &&
           (block.lattice.empty() || std::ssize(block.lattice) == block.width * dim) &&
           all_below(block.lattice, block.width) && all_below(block.nodes, n) &&
           all_below(block.parents, n_cells) && is_valid(block.faces, n) &&
           is_valid(block.cell_faces, block.faces.size()) &&
           (block.cell_faces.size() == 0 || block.cell_faces.size() == block.size());
  };
  const bool has_origins = std::ssize(periodic.origins) == n && all_below(periodic.origins, n);
  if (dim < 1 || dim > 3 || !std::ranges::all_of(blocks, fits) ||
      (!periodic.periods.isZero(0) && !has_origins))
    throw std::invalid_argument("The points and the cells do not fit one another.");
}

Discretisation discretisation_of_grid(std::span<const std::vector<double>> axes, bool is_first_fastest) {
  std::array<Index, 3> order{};  // of the axes, from the fastest
  std::array<Index, 3> counts{1, 1, 1};
  std::vector<Index> strides;  // along the cells' directions
  Index n_points = 1;
  for (Index k = 0; k < std::ssize(axes) && axes.size() <= 3; n_points *= counts[k++]) {
    order[k] = is_first_fastest ? k : std::ssize(axes) - 1 - k;
    counts[k] = std::ssize(axes[order[k]]);
    if (counts[k] > 1) strides.push_back(n_points);
  }
  if (strides.empty() || n_points == 0 || n_points > std::numeric_limits<Id>::max())
    throw std::invalid_argument("A grid has up to three axes, and from 2 to 2^31 - 1 points.");
  const int dim = static_cast<int>(strides.size());
  strides.resize(3);
  constexpr std::array names{"line", "quad", "hexahedron"};
  CellBlock block{.type = names[dim - 1], .width = Index{1} << dim, .nodes = {}, .parents = {}};
  Discretisation out{.points = {}, .dim = dim, .blocks = {}};
  out.points.reserve(n_points);
  block.nodes.reserve(n_points * block.width);
  const std::array<Index, 4> face{0, strides[0], strides[0] + strides[1], strides[1]};
  std::array<Index, 3> at{};
  for (Index point = 0; point < n_points; ++point) {
    runtime::allow_interrupt(point);
    Point& x = out.points.emplace_back(Point::Zero());
    bool starts_cell = true;
    for (Index k = 0; k < std::ssize(axes); ++k) {
      x[order[k]] = axes[order[k]][at[k]];
      starts_cell = starts_cell && (counts[k] == 1 || at[k] + 1 < counts[k]);
    }
    for (Index k = 0; starts_cell && k < block.width; ++k)
      block.nodes.push_back(static_cast<Id>(point + face[k % 4] + k / 4 * strides[2]));
    for (Index k = 0; k < 3 && ++at[k] == counts[k]; ++k) at[k] = 0;
  }
  out.n_cells = block.size();
  block.parents.resize(out.n_cells);
  std::iota(block.parents.begin(), block.parents.end(), 0);
  out.blocks.push_back(std::move(block));
  return out;
}

Discretisation discretisation_of(const mesh::Mesh& mesh) {
  Discretisation out{.points = {}, .dim = mesh.cell_dim(), .blocks = {}, .n_cells = mesh.n_cells()};
  out.points.reserve(mesh.n_points());
  for (Index i = 0; i < mesh.n_points(); ++i) out.points.push_back(mesh.point(i));
  for (const mesh::CellGroup& group : mesh.groups()) {
    if (group.type == nullptr && group.polytope->n_vertices == 0) {
      add_polytopes(mesh, group, out.blocks);
      continue;
    }
    std::vector<Id> parents(group.size());
    std::iota(parents.begin(), parents.end(), group.first);
    out.blocks.push_back(
        {.type = group.name(), .width = group.width, .nodes = group.nodes, .parents = std::move(parents)});
  }
  if (!mesh.periodicity().any()) return out;
  for (Id i = 0; i < mesh.n_points(); ++i) out.periodic.origins.push_back(mesh.periodicity().origin(i).first);
  for (int a = 0; a < mesh.dim(); ++a) {
    if (mesh.periodicity().along(a))
      out.periodic.periods[a] = mesh.bounds().upper[a] - mesh.bounds().lower[a];
  }
  return out;
}

}  // namespace dgcalculus::recovery
