#include "mesh/checks.hpp"

#include <algorithm>
#include <limits>

#include "dgcalculus/mesh/cell_map.hpp"
#include "dgcalculus/mesh/error.hpp"
#include "dgcalculus/reference/coordinates.hpp"
#include "dgcalculus/runtime/interrupt.hpp"

namespace dgcalculus::mesh {
namespace {

using std::to_string;

/// +1 or -1 for each facet: the handedness of its outward normal followed by its edges.
std::array<int, reference::max_facets> facet_handedness(reference::Shape shape) {
  std::array<int, reference::max_facets> signs{};
  for (int f = 0; f < n_facets(shape); ++f) {
    Eigen::Matrix3d frame = Eigen::Matrix3d::Identity();
    frame.col(0) = scaled_normal(shape, f);
    for (int k = 1; k < dimension(shape); ++k) frame.col(k) = facet_edge(shape, f, k - 1);
    signs[f] = frame.determinant() > 0 ? 1 : -1;
  }
  return signs;
}

}  // namespace

std::string list_numbers(std::span<const Id> numbers) {
  const Index n = std::ranges::find(numbers, no_id) - numbers.begin();
  std::string text;
  for (Index i = 0; i < n; ++i) text += (i == 0 ? "" : (i + 1 == n ? " and " : ", ")) + to_string(numbers[i]);
  return text;
}

void check_sizes(const Matrix& points, const std::vector<CellGroup>& groups,
                 const std::optional<Whole>& whole) {
  constexpr Index max_id = std::numeric_limits<Id>::max();
  Index n_cells = 0;
  for (const CellGroup& group : groups) {
    const std::string& name = group.type->name();
    if (dimension(group.shape()) != points.cols()) {
      throw MeshError("'" + name + "' cells need points with " + to_string(dimension(group.shape())) +
                      " coordinates, but the points have " + to_string(points.cols()) + ".");
    }
    if (points.cols() == 3 && group.shape() != groups[0].shape()) {
      throw MeshError("cells['" + name + "'][0] is in a mesh with '" + groups[0].type->name() +
                      "' cells, but tetrahedra and hexahedra have no facet in common. Use one of the two.");
    }
    if (group.nodes.empty() && !whole)
      throw MeshError("There are no '" + name + "' cells. Leave that type out.");
    if (std::ssize(group.nodes) % group.type->n_nodes() != 0) {
      throw MeshError("Each '" + name + "' cell needs " + to_string(group.type->n_nodes()) + " points.");
    }
    n_cells += group.size();
  }
  if (groups.empty()) throw MeshError("There are no cells, but a mesh needs at least one.");
  if (whole && std::ssize(whole->point_order) != points.rows()) {
    throw MeshError("The order of a part's points needs one number a point.");
  }
  if (n_cells > max_cells || points.rows() > max_id) {
    throw MeshError("A mesh holds at most " + to_string(max_cells) + " cells and " + to_string(max_id) +
                    " points.");
  }
}

void check_nodes(const Mesh& mesh) {
  for (Index cell = 0; cell < mesh.n_cells(); ++cell) {
    runtime::allow_interrupt(cell);
    for (const Id node : mesh.nodes(cell)) {
      if (node < 0 || node >= mesh.n_points()) {
        throw MeshError(mesh.cell_name(cell) + " refers to point " + to_string(node) + ", but there are " +
                        to_string(mesh.n_points()) + " points. " +
                        (node == mesh.n_points() ? "Are the indices 1-based?" : "Indices count from 0."));
      }
      if (!mesh.point(node).allFinite()) {
        throw MeshError("points[" + to_string(node) + "], a point of " + mesh.cell_name(cell) +
                        ", is NaN or infinite. Coordinates must be finite.");
      }
      if (mesh.point(node).cwiseAbs().maxCoeff() > largest_coordinate) {
        throw MeshError("points[" + to_string(node) + "], a point of " + mesh.cell_name(cell) +
                        ", has a coordinate beyond 1e50. Use larger units.");
      }
    }
  }
}

void check_overlaps(const Mesh& mesh, std::span<const signed char> handedness) {
  const Topology& topology = mesh.topology();
  std::vector<std::array<int, reference::max_facets>> signs;
  signs.reserve(mesh.groups().size());
  for (const CellGroup& group : mesh.groups()) signs.push_back(facet_handedness(group.shape()));
  const auto side = [&](Index slot) {
    const Index cell = topology.cell(slot);
    return handedness[cell] * signs[mesh.group_index(cell)][topology.local(slot)];
  };
  std::vector<Id> cells;
  std::string message;
  for (Index slot = 0; slot < topology.n_slots(); ++slot) {
    runtime::allow_interrupt(slot);
    const Index other = topology.neighbour(slot);
    if (other < slot || (side(slot) != side(other)) != reference::is_mirrored(topology.orientation(slot)))
      continue;
    const Index cell = topology.cell(slot);
    cells.push_back(static_cast<Id>(cell));
    cells.push_back(static_cast<Id>(topology.cell(other)));
    if (!message.empty()) continue;
    message = mesh.cell_name(cell) + " and " + mesh.cell_name(topology.cell(other)) +
              " are tangled: they lie on the same side of their common facet, at points " +
              list_numbers(facet_points(mesh, cell, topology.local(slot))) +
              ". Is one of them inverted or listed twice?";
  }
  if (!cells.empty()) throw UnsoundCells(message, std::move(cells));
}

void check_seams(const Mesh& mesh) {
  if (!mesh.periodicity().any()) return;
  const std::vector<Id> points = list_facets(mesh, mesh.topology().boundary_facets());
  const Index width = facet_width(mesh);
  for (Index first = 0; first < std::ssize(points); first += width) {
    const auto facet = std::span(points).subspan(first, width);
    for (int side = 0; side < 2 * mesh.dim(); ++side) {
      const auto on_side = [&](Id point) {
        return mesh.periodicity().on_side(mesh.point(point), side / 2, side % 2);
      };
      if (!std::ranges::all_of(facet, on_side)) continue;
      throw MeshError("The mesh is not periodic along " + std::string(1, "xyz"[side / 2]) +
                      ": the facet at points " + list_numbers(facet) +
                      " has no partner on the opposite side.");
    }
  }
}

}  // namespace dgcalculus::mesh
