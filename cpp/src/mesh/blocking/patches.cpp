#include "mesh/blocking/patches.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "dgcalculus/runtime/threads.hpp"
#include "mesh/blocking/bisection.hpp"
#include "mesh/geometry/cell_map.hpp"

namespace dgcalculus::mesh {
namespace {

/// A larger patch has relatively less halo. At the common degrees these fill about half of a level 2 cache.
/// Twice the size would gain 2 % at most.
constexpr Index cells_per_patch(reference::Shape shape) {
  if (shape == reference::Shape::triangle) return 2048;
  return dimension(shape) == 3 ? 512 : 1024;
}

/// Where the numbering runs along one axis, a patch that is longer that way reads memory in longer runs.
Point patch_aspect(const Mesh& mesh, std::span<const Id> cells) {
  constexpr Index samples = 32;
  constexpr Index run = 12;
  const Index n = std::ssize(cells) - run;
  Point votes = Point::Zero();
  for (Index k = 0; n > 0 && k < samples; ++k) {
    const Index i = k * n / samples;
    const Box box = node_box(mesh, cells[i]);
    const Point steps =
        (node_box(mesh, cells[i + run]).lower - box.lower).cwiseQuotient(box.upper - box.lower).cwiseAbs();
    ++votes[std::max_element(steps.data(), steps.data() + mesh.dim()) - steps.data()];
  }
  return (votes.array() > 0.75 * samples).select(4, Point::Ones());
}

struct PatchPosition {
  Id patch;
  Id position;
};

void pad(std::vector<Id>& cells) { cells.resize(padded(std::ssize(cells)), cells.back()); }

void link(const Mesh& mesh, const std::vector<PatchPosition>& places, Index index, Patch& patch) {
  const Topology& topology = mesh.topology();
  const CellGroup& group = mesh.groups()[mesh.blocks()[patch.block].group];
  const int facets = n_facets(group.shape());
  patch.n_traces = std::ssize(patch.cells) * facets;
  patch.neighbours.resize(patch.n_traces);
  std::vector<reference::Orientation> orientations(patch.n_traces);

  std::map<std::pair<int, int>, std::vector<std::pair<Id, Index>>> outside;  // by group and facet
  for (Index i = 0; i < std::ssize(patch.cells); ++i) {
    for (int f = 0; f < facets; ++f) {
      const Index own = packed_index(i, f, facets);
      const Index half_facet = topology.half_facet(patch.first_cell + patch.cells[i], f);
      const Id other = topology.neighbour(half_facet);
      orientations[own] = topology.orientation(half_facet);
      if (other == no_id) {
        patch.neighbours[own] = static_cast<Id>(own);
        patch.touches_boundary = true;
      } else if (const Index cell = topology.cell(other); places[cell].patch == index) {
        patch.neighbours[own] =
            static_cast<Id>(packed_index(places[cell].position, topology.local(other), facets));
      } else {
        outside[{mesh.blocks()[mesh.block_index(cell)].group, topology.local(other)}].emplace_back(cell, own);
      }
    }
  }
  for (auto& [key, readers] : outside) {
    std::ranges::sort(readers);
    PatchHalo halo{.group = key.first,
                   .facet = key.second,
                   .first_trace = patch.n_traces,
                   .first_cell = mesh.group(readers.front().first).first,
                   .cells = {}};
    for (const auto& [cell, reader] : readers) {
      patch.neighbours[reader] = static_cast<Id>(halo.first_trace + std::ssize(halo.cells));
      halo.cells.push_back(static_cast<Id>(cell - halo.first_cell));
    }
    pad(halo.cells);
    patch.n_traces += std::ssize(halo.cells);
    patch.halos.push_back(std::move(halo));
  }
  if (is_cube(group.shape())) {
    patch.orientations = std::move(orientations);
    return;
  }
  for (Index own = 0; own < std::ssize(orientations); ++own) {
    if (orientations[own] != 0) patch.reversed.push_back(patch.neighbours[own]);
  }
}

/// The numbers of one cell in `Patch::geometry`.
void list_geometry(const Mesh& mesh, Index cell, std::vector<double>& entries) {
  entries.clear();
  if (mesh.geometry(cell) == Geometry::affine) {
    const Eigen::Matrix3d inverse = edge_matrix(mesh, cell).inverse();
    for (int r = 0; r < mesh.dim(); ++r) {
      for (int a = 0; a < mesh.dim(); ++a) entries.push_back(inverse(r, a));
    }
    return;
  }
  const std::span<const Id> nodes = mesh.nodes(cell);
  const int corners = 1 << mesh.dim();
  std::array<Point, 8> terms;
  for (int bits = 0; bits < corners; ++bits) {
    terms[bits] = mesh.point(nodes[reference::corner_bits(bits)]) - mesh.point(nodes[0]);
  }
  for (int bit = 1; bit < corners;
       bit *= 2) {  // Along each direction, two ends become a mean and a derivative.
    for (int bits = 0; bits < corners; ++bits) {
      if ((bits & bit) != 0) continue;
      terms[bits + bit] -= terms[bits];
      terms[bits] += terms[bits + bit] / 2;
    }
  }
  for (int bits = 1; bits < corners; ++bits)
    entries.insert(entries.end(), terms[bits].data(), terms[bits].data() + mesh.dim());
}

void pack_geometry(const Mesh& mesh, Patch& patch) {
  if (mesh.blocks()[patch.block].geometry == Geometry::curved) return;
  std::vector<double> entries;
  for (Index i = 0; i < std::ssize(patch.cells); ++i) {
    list_geometry(mesh, patch.first_cell + patch.cells[i], entries);
    patch.geometry.resize(patch.cells.size() * entries.size());
    for (Index k = 0; k < std::ssize(entries); ++k)
      patch.geometry[packed_index(i, k, std::ssize(entries))] = entries[k];
  }
}

}  // namespace

Patches::Patches(const Mesh& mesh) {
  std::vector<PatchPosition> places(mesh.n_cells(), {.patch = no_id, .position = 0});
  for (int b = 0; b < std::ssize(mesh.blocks()); ++b) {
    if (mesh.is_embedded()) continue;
    const CellGroup& group = mesh.groups()[mesh.blocks()[b].group];
    const Index length = cells_per_patch(group.shape());
    std::vector<Id> cells = mesh.blocks()[b].cells;
    bisect(mesh, cells, length, patch_aspect(mesh, cells));
    for (Index first = 0; first < std::ssize(cells); first += length) {
      Patch patch;
      patch.block = b;
      patch.cells.assign(cells.begin() + first, cells.begin() + std::min(first + length, std::ssize(cells)));
      std::ranges::sort(patch.cells);
      patch.first_cell = mesh.group(patch.cells.front()).first;
      for (Id position = 0; Id& cell : patch.cells) {
        places[cell] = {.patch = static_cast<Id>(patches_.size()), .position = position++};
        cell -= static_cast<Id>(patch.first_cell);
      }
      patch.size = std::ssize(patch.cells);
      pad(patch.cells);
      patches_.push_back(std::move(patch));
    }
  }
  runtime::parallel_for(size(), 20 * mesh.n_cells(), [&](Index i) {
    link(mesh, places, i, patches_[i]);
    pack_geometry(mesh, patches_[i]);
  });
}

}  // namespace dgcalculus::mesh
