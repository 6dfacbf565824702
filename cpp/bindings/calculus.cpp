#include "calculus.hpp"

#include <optional>
#include <tuple>

#include "bindings.hpp"
#include "calculus/derivative/interface_flux.hpp"
#include "calculus/fields/nodes.hpp"
#include "calculus/fields/reconstruction.hpp"
#include "calculus/fields/transfer.hpp"
#include "dgcalculus/calculus/derivative.hpp"
#include "dgcalculus/calculus/evaluation.hpp"
#include "dgcalculus/calculus/mass.hpp"
#include "dgcalculus/calculus/projection.hpp"

namespace dgcalculus::bindings {
namespace {

using namespace calculus;

struct Terms {
  explicit Terms(const std::vector<std::tuple<int, int, int, double>>& terms) {
    for (const auto& [source, axis, target, scale] : terms) {
      list.push_back({.source = source, .axis = axis, .target = target, .scale = scale});
    }
  }

  std::vector<Term> list;
};

void bind_derivatives(py::module_& module) {
  py::class_<Terms>(module, "Terms").def(py::init<const std::vector<std::tuple<int, int, int, double>>&>());
  py::class_<OwnedFlux>(module, "Flux")
      .def(py::init<int, double, std::optional<Array<double>>, std::optional<Array<std::uint8_t>>>())
      .def("adjoint", [](OwnedFlux copy) {
        copy.flux = copy.flux.adjoint();
        return copy;
      });
  module.def(
      "differentiate_field",
      [](const Space& space, const ConstCoefficients& field, const Terms& terms, const OwnedFlux& flux,
         const Coefficients& out) { differentiate(space, field, terms.list, flux.flux, out); },
      WithoutGil());
  module.def(
      "differentiate_function",
      [](const Space& space, const Callback& function, Index components, int n, const Terms& terms,
         const OwnedFlux& flux, const Coefficients& out) {
        differentiate(space, {.components = components, .evaluate = function}, n, terms.list, flux.flux, out);
      },
      WithoutGil());
  module.def(
      "boundary_points",
      [](const mesh::Mesh& mesh, const Array<Id>& facets, int n) {
        return boundary_points(mesh, as_span(facets), n);
      },
      WithoutGil());
  module.def(
      "add_boundary_data",
      [](const Space& space, const Array<Id>& facets, const ConstCoefficients& values, int n,
         const Terms& terms,
         const Coefficients& out) { add_boundary_data(space, as_span(facets), values, n, terms.list, out); },
      WithoutGil());
  module.def("derivative_matrix", [](const Space& space, int axis, const OwnedFlux& flux) {
    return to_scipy(without_gil([&] { return derivative_matrix(space, axis, flux.flux); }));
  });
}

void bind_parts(py::module_& module) {
  module.def("interface_traces", &interface_traces, WithoutGil());
  module.def(
      "differentiate_function_on_part",
      [](const Space& space, const mesh::PartitionInterface& partition_interface, const Callback& function,
         Index components, int n, const Terms& terms, const OwnedFlux& flux, const Coefficients& out) {
        return differentiate(space, partition_interface, {.components = components, .evaluate = function}, n,
                             terms.list, flux.flux, out);
      },
      WithoutGil());
  module.def(
      "add_interface_flux",
      [](const Space& space, const mesh::PartitionInterface& partition_interface,
         const ConstCoefficients& own, const ConstCoefficients& across, int n, const Terms& terms,
         const OwnedFlux& flux, const Coefficients& out) {
        add_interface_flux(space, partition_interface, own, across, n, terms.list, flux.flux, out);
      },
      WithoutGil());
  module.def("evaluate_part", [](const Space& space, const ConstCoefficients& field,
                                 const std::vector<Array<double>>& axes, const Limit& limit) {
    const mesh::Coordinates points = as_coordinates(axes);
    return without_gil([&] { return evaluate_part(space, field, points, limit); });
  });
}

void bind_integrals(py::module_& module) {
  module.def(
      "project",
      [](const Space& space, const Callback& function, const FieldList& fields, int n) {
        return projection(space, function.integrand(), field_arguments(fields), n);
      },
      WithoutGil());
  module.def(
      "integrate",
      [](const Space& space, const Callback& function, const FieldList& fields, int n) {
        return integrate(space, {.components = 1, .evaluate = function}, field_arguments(fields), n)[0];
      },
      WithoutGil());
  module.def("change_degree", &change_degree, WithoutGil());
  module.def("apply_mass", &apply_mass, WithoutGil());
  module.def("solve_mass", &solve_mass, WithoutGil());
  module.def("field_integral", &integral, WithoutGil());
  module.def("field_norm", &norm, WithoutGil());
  module.def("mass_matrix",
             [](const Space& space) { return to_scipy(without_gil([&] { return mass_matrix(space); })); });
}

void bind_transfer(py::module_& module) {
  module.def("project_across",
             [](const Space& from, const py::handle& from_ancestry, const ConstCoefficients& field,
                const Space& to, const py::handle& to_ancestry, int n) {
               const std::array ancestries{as_ancestry(from_ancestry), as_ancestry(to_ancestry)};
               return without_gil([&] {
                 return project_across({.space = &from, .ancestry = &ancestries.front()}, field,
                                       {.space = &to, .ancestry = &ancestries.back()}, n);
               });
             });
  module.def("distance_across",
             [](const Space& first, const py::handle& first_ancestry, const ConstCoefficients& first_field,
                const Space& second, const py::handle& second_ancestry, const ConstCoefficients& second_field,
                int n) {
               const std::array ancestries{as_ancestry(first_ancestry), as_ancestry(second_ancestry)};
               return without_gil([&] {
                 return distance_across({.space = &first, .ancestry = &ancestries.front()}, first_field,
                                        {.space = &second, .ancestry = &ancestries.back()}, second_field, n);
               });
             });
}

void bind_evaluation(py::module_& module) {
  py::class_<Limit>(module, "Limit").def(py::init([](int side, int axis, bool extrapolate, bool by_number) {
    return Limit{
        .side = static_cast<Side>(side), .axis = axis, .extrapolate = extrapolate, .by_number = by_number};
  }));
  py::class_<Misses>(module, "Misses")
      .def_readonly("count", &Misses::count)
      .def_readonly("first", &Misses::first);
  module.def("evaluate",
             [](const Space& space, const ConstCoefficients& field, const std::vector<Array<double>>& axes,
                const Limit& limit, const Coefficients& out) {
               const mesh::Coordinates points = as_coordinates(axes);
               return without_gil([&] { return evaluate(space, field, points, limit, out); });
             });
  module.def("evaluation_matrix",
             [](const Space& space, const std::vector<Array<double>>& axes, const Limit& limit) {
               const mesh::Coordinates points = as_coordinates(axes);
               auto [matrix, misses] = without_gil([&] { return evaluation_matrix(space, points, limit); });
               return py::make_tuple(to_scipy(std::move(matrix)), misses);
             });
  module.def("at_vertices", &at_vertices, WithoutGil());
  module.def("node_positions", &node_positions, WithoutGil());
  module.def("to_nodes", &to_nodes, WithoutGil());
  module.def("from_nodes", &from_nodes, WithoutGil());
  module.def("sample_cells", &sample_cells, WithoutGil());
}

void bind_reconstruction(py::module_& module) {
  module.def("interpolate", &interpolate, WithoutGil());
  module.def("interpolate_hermite", &interpolate_hermite, WithoutGil());
  module.def("reconstruct", &reconstruct, WithoutGil());
}

}  // namespace

void bind_calculus(py::module_& module) {
  py::class_<Space>(module, "Space")
      .def(py::init<std::shared_ptr<mesh::Mesh>, int>())
      .def_property_readonly("size", &Space::size)
      .def("offsets", [](const Space& space) {
        std::vector<Index> offsets(space.mesh().n_cells() + 1, space.size());
        for (Index cell = 0; cell < space.mesh().n_cells(); ++cell) offsets[cell] = space.offset(cell);
        return to_numpy(std::move(offsets));
      });
  bind_derivatives(module);
  bind_integrals(module);
  bind_transfer(module);
  bind_evaluation(module);
  bind_reconstruction(module);
  bind_parts(module);
}

}  // namespace dgcalculus::bindings
