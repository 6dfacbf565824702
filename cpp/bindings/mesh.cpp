#include "bindings.hpp"
#include "dgcalculus/mesh/error.hpp"
#include "dgcalculus/mesh/grid.hpp"
#include "mesh/refinement/coarsening.hpp"
#include "mesh/refinement/refinement.hpp"
#include "mesh/topology/joining.hpp"
#include "mesh/topology/partition_interface.hpp"
#include "mesh/topology/seams.hpp"

namespace dgcalculus::bindings {
namespace {

using mesh::Mesh;

std::shared_ptr<Mesh> make_mesh(const Matrix& points,
                                const std::vector<std::pair<std::string, Array<Id>>>& cells,
                                mesh::AxisFlags periodic, const std::optional<mesh::Whole>& whole,
                                double precision) {
  std::vector<mesh::CellGroup> groups;
  groups.reserve(cells.size());
  for (const auto& [name, nodes] : cells) {
    const auto* polytope = reference::PolytopeType::find(name);
    groups.push_back({.type = polytope != nullptr ? nullptr : &reference::CellType::named(name),
                      .nodes = {nodes.data(), nodes.data() + nodes.size()},
                      .first = 0,
                      .polytope = polytope,
                      .width = nodes.shape(nodes.ndim() - 1)});
  }
  const GilReleased released;
  return std::make_shared<Mesh>(points, std::move(groups), periodic, whole, precision);
}

Array<Id> unsound_cells(const Matrix& points, const std::vector<std::pair<std::string, Array<Id>>>& cells) {
  try {
    make_mesh(points, cells, {}, std::nullopt, std::numeric_limits<double>::epsilon());
  } catch (const mesh::UnsoundCells& error) {
    return to_numpy(error.cells());
  }
  return Array<Id>(0);
}

Array<Id> join_at_facets(const Array<Index>& starts, const Array<Id>& nodes, const Array<Id>& places,
                         const Array<Id>& states, int facet_nodes) {
  return to_numpy(without_gil([&] {
    return mesh::join_at_facets(as_span(starts), as_span(nodes), as_span(places), as_span(states),
                                facet_nodes);
  }));
}

Array<Index> locate(const Mesh& mesh, const std::vector<Array<double>>& axes) {
  const mesh::Coordinates points = as_coordinates(axes);
  Array<Index> cells(points.size);
  Index* out = cells.mutable_data();
  {
    const GilReleased released;
    mesh::locate(mesh, points, out);
  }
  return cells;
}

py::tuple origins(const Mesh& mesh) {
  std::vector<Id> points(mesh.n_points());
  std::vector<unsigned> periods(mesh.n_points());
  for (Id i = 0; i < mesh.n_points(); ++i) std::tie(points[i], periods[i]) = mesh.periodicity().origin(i);
  return py::make_tuple(to_numpy(std::move(points)), to_numpy(std::move(periods)));
}

/// Those that are curved, and those whose pieces overlap.
std::pair<Index, Index> count_polytopes(const Mesh& mesh) {
  const mesh::Polytopes& all = mesh.polytopes();
  return {std::ranges::count_if(all.cells(), [&](Id cell) { return all.body(cell).is_curved; }),
          std::ranges::count_if(all.cells(), [&](Id cell) { return !all.body(cell).is_filled; })};
}

/// None if each facet is one tile.
std::optional<Array<Index>> first_tiles(const Mesh& mesh) {
  const mesh::Topology& topology = mesh.topology();
  if (topology.n_tiles() == topology.n_facets()) return std::nullopt;
  std::vector<Index> starts(topology.n_facets() + 1);
  for (Index facet = 0; facet < std::ssize(starts); ++facet) starts[facet] = topology.first_tile(facet);
  return to_numpy(std::move(starts));
}

/// The pairs of cells that meet at a hanging node or a junction.
Array<Index> tied_cells(const Mesh& mesh) {
  const mesh::Topology& topology = mesh.topology();
  std::vector<Index> pairs;
  for (const mesh::Mortar& mortar : topology.mortars()) {
    const auto [first, second] = mortar.half_facets;
    if (second != no_id && (mortar.n_cells > 2 || topology.facet(second) == no_id))
      pairs.insert(pairs.end(), {topology.cell(first), topology.cell(second)});
  }
  return to_numpy(std::move(pairs));
}

py::tuple cell_graph(const Mesh& mesh) {
  mesh::Graph graph = without_gil([&] { return mesh::cell_graph(mesh); });
  return py::make_tuple(to_numpy(std::move(graph.starts)), to_numpy(std::move(graph.neighbours)));
}

py::tuple refine(const Mesh& mesh, const std::optional<Array<Id>>& marked, const Array<Id>& facets) {
  mesh::Refinement fine = without_gil([&] {
    return mesh::refine(mesh, marked ? std::optional(as_span(*marked)) : std::nullopt, as_span(facets));
  });
  py::list cells;
  for (mesh::CellGroup& group : fine.groups) cells.append(to_numpy(std::move(group.nodes)));
  auto& [of_cells, parents, cuts, nodes] = fine.ancestry;
  const py::tuple ancestry = py::make_tuple(to_numpy(std::move(of_cells)), to_numpy(std::move(parents)),
                                            to_numpy(std::move(cuts)), to_numpy(std::move(nodes)));
  return py::make_tuple(std::move(fine.points), cells, to_numpy(std::move(fine.parents)),
                        to_numpy(std::move(fine.sources)), to_numpy(std::move(fine.weights)),
                        to_numpy(std::move(fine.facet_points)), to_numpy(std::move(fine.facet_parents)),
                        ancestry, to_numpy(std::move(fine.ancestor_sources)));
}

py::tuple coarsen(const Mesh& mesh, const py::handle& arrays, const Array<Id>& marked,
                  const Array<Id>& facets) {
  const mesh::Ancestry ancestry = as_ancestry(arrays);
  mesh::Coarsening coarse = without_gil(
      [&] { return mesh::coarsen(mesh::Forest(mesh, ancestry), as_span(marked), as_span(facets)); });
  return py::make_tuple(to_numpy(std::move(coarse.replacements)), to_numpy(std::move(coarse.facet_points)));
}

}  // namespace

mesh::Ancestry as_ancestry(const py::handle& arrays) {
  return {.of_cells = copy_of<Id>(arrays.attr("of_cells")),
          .parents = copy_of<Id>(arrays.attr("parents")),
          .cuts = copy_of<Id>(arrays.attr("cuts")),
          .nodes = copy_of<Id>(arrays.attr("nodes"))};
}

mesh::Coordinates as_coordinates(const std::vector<Array<double>>& axes) {
  mesh::Coordinates points{.size = axes.at(0).size()};
  for (std::size_t a = 0; a < axes.size(); ++a) {
    if (axes[a].size() != points.size) throw py::value_error("The coordinate arrays differ in size.");
    points.axes.at(a) = axes[a].data();
  }
  return points;
}

void bind_mesh(py::module_& module) {
  const auto& error = py::register_exception<mesh::MeshError>(module, "MeshError", PyExc_ValueError);
  error.attr("__module__") = "dgcalculus";
  error.attr("__doc__") = "The points and cells do not form a mesh that dgcalculus can use.";
  module.attr("MAX_CELLS") = mesh::max_cells;
  py::class_<mesh::Whole>(module, "Whole")
      .def(py::init([](const Array<Id>& order, const std::array<double, 3>& magnitude, bool is_plain) {
        return mesh::Whole{.point_order = {order.data(), order.data() + order.size()},
                           .magnitude = Point(magnitude.data()),
                           .is_plain = is_plain};
      }));
  py::class_<Mesh, std::shared_ptr<Mesh>>(module, "Mesh")
      .def(py::init(&make_mesh))
      .def_property_readonly("n_cells", &Mesh::n_cells)
      .def_property_readonly("n_facets", [](const Mesh& mesh) { return mesh.topology().n_facets(); })
      .def("blocks",
           [](const Mesh& mesh) {
             std::vector<std::tuple<std::string_view, Index, int>> blocks;
             const std::array<std::string_view, 3> names{"affine", "multilinear", "curved"};
             for (const mesh::Block& block : mesh.blocks()) {
               blocks.emplace_back(names[static_cast<int>(block.geometry)], block.cells.size(),
                                   mesh.determinant_degree(block));
             }
             return blocks;
           })
      .def("bounds", [](const Mesh& mesh) { return std::pair(mesh.bounds().lower, mesh.bounds().upper); })
      .def("facet_points",
           [](const Mesh& mesh, const Array<Id>& facets) {
             return to_numpy(list_facets(mesh, as_span(facets))).reshape({facets.size(), facet_width(mesh)});
           })
      .def("boundary_facets", [](const Mesh& mesh) { return to_numpy(mesh.topology().boundary_facets()); })
      .def("open_seams", [](const Mesh& mesh) { return to_numpy(open_seams(mesh)); })
      .def("find_facets",
           [](const Mesh& mesh, const Array<Id>& points) {
             return to_numpy(find_facets(mesh, as_span(points)));
           })
      .def("find_facets_within",
           [](const Mesh& mesh, const Array<Id>& points) {
             return to_numpy(find_facets_within(mesh, as_span(points)));
           })
      .def_property_readonly("has_hanging_nodes",
                             [](const Mesh& mesh) { return mesh.topology().has_hanging_nodes(); })
      .def("count_polytopes", &count_polytopes)
      .def("first_tiles", &first_tiles)
      .def("tied_cells", &tied_cells)
      .def("origins", &origins)
      .def("cell_graph", &bindings::cell_graph)
      .def("locate", &locate)
      .def("refine", &refine)
      .def("coarsen", &bindings::coarsen)
      .def("check_ancestry", [](const Mesh& mesh, const py::handle& arrays) {
        const mesh::Ancestry ancestry = as_ancestry(arrays);
        const mesh::Forest checked(mesh, ancestry);
      });
  py::class_<mesh::PartitionInterface>(module, "PartitionInterface")
      .def(py::init([](const Mesh& mesh, const Array<Id>& facets, const Array<Id>& corners) {
             return mesh::PartitionInterface(mesh, as_span(facets), as_span(corners));
           }),
           py::keep_alive<1, 2>())
      .def("cells",
           [](const mesh::PartitionInterface& partition_interface, const Mesh& mesh) {
             partition_interface.check(mesh);
             std::vector<Id> cells;
             for (const Id facet : partition_interface.facets())
               cells.push_back(static_cast<Id>(mesh.topology().cell(mesh.topology().owner(facet))));
             return to_numpy(std::move(cells));
           })
      .def("points_across", [](const mesh::PartitionInterface& partition_interface, int n, Index size) {
        std::vector<Index> points(partition_interface.size() * size);
        for (Index k = 0; k < std::ssize(points); ++k)
          points[k] =
              k - k % size + reference::point_across(partition_interface.orientation(k / size), k % size, n);
        return to_numpy(std::move(points));
      });
  module.def("grid", [](const std::vector<Array<double>>& arrays, const std::string& cell) {
    std::vector<Vector> lines;
    lines.reserve(arrays.size());
    for (const Array<double>& line : arrays)
      lines.emplace_back(Eigen::Map<const Vector>(line.data(), line.size()));
    auto [points, cells] = without_gil([&] { return mesh::grid(lines, reference::CellType::named(cell)); });
    return py::make_tuple(std::move(points), to_numpy(std::move(cells.nodes)));
  });
  module.def("unsound_cells", &unsound_cells);
  module.def("join_at_facets", &join_at_facets);
  module.def("interior_points", &mesh::interior_points);
}

}  // namespace dgcalculus::bindings
