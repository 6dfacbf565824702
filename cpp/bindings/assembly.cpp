#include "assembly/energy.hpp"
#include "assembly/forms.hpp"
#include "assembly/hermite.hpp"
#include "calculus.hpp"

namespace dgcalculus::bindings {
namespace {

using assembly::Coefficient;
using assembly::DofMap;

/// (values, rows, columns, load).
py::tuple to_triplets(assembly::FacetSystem system) {
  return py::make_tuple(to_numpy(std::move(system.values)), to_numpy(std::move(system.rows)),
                        to_numpy(std::move(system.columns)), std::move(system.load));
}

void bind_coefficient(const py::module_& module) {
  py::class_<Coefficient>(module, "Coefficient")
      .def(py::init([](Index components, const Array<Id>& cells) {
        return Coefficient{.components = components,
                           .pieces = {},
                           .piece_of_cell = {cells.data(), cells.data() + cells.size()}};
      }))
      .def("add_constant", [](Coefficient& self, const Vector& value) { self.pieces.emplace_back(value); })
      .def(
          "add_function",
          [](Coefficient& self, const Callback& function) {
            self.pieces.emplace_back(calculus::Function{.components = self.components, .evaluate = function});
          })
      .def("add_field", [](Coefficient& self, const calculus::Space& space, const Matrix& rows) {
        self.pieces.emplace_back(assembly::FieldPiece{.space = space, .coefficients = rows});
      });
}

void bind_dof_map(py::module_& module) {
  py::class_<DofMap>(module, "DofMap")
      .def(py::init<calculus::Space, bool>(), WithoutGil())
      .def_property_readonly("size", &DofMap::size)
      .def_property_readonly("n_coarse",
                             [](const DofMap& self) -> Index {
                               return self.mesh().polytopes().empty() ? self.vertices().count
                                                                      : self.mesh().n_cells();
                             })
      .def_property_readonly("has_polytopes",
                             [](const DofMap& self) { return !self.mesh().polytopes().empty(); })
      .def("vertex_numbers", [](const DofMap& self) { return to_numpy(self.vertices().of_point); })
      .def("expand", &DofMap::expand, WithoutGil())
      .def("on_facets",
           [](const DofMap& self, const Array<Id>& facets) {
             auto [numbers, points] = self.on_facets(as_span(facets));
             return py::make_tuple(to_numpy(std::move(numbers)), std::move(points));
           })
      .def("expansion", [](const DofMap& self) { return to_scipy(self.expansion()); })
      .def("vertex_functions", [](const DofMap& self) { return to_scipy(self.vertex_functions()); });
  module.def("hermite_functions",
             [](const calculus::Space& space) { return to_scipy(assembly::hermite_functions(space)); });
}

}  // namespace

void bind_assembly(py::module_& module) {
  bind_coefficient(module);
  bind_dof_map(module);
  module.def("gradient_form", [](const calculus::Space& space, const std::vector<const OwnedFlux*>& owners,
                                 const std::vector<SparseRows>& rows) {
    std::vector<calculus::Flux> fluxes(owners.size());
    std::vector<calculus::SparseView> weights(rows.size());
    std::ranges::transform(owners, fluxes.begin(), &OwnedFlux::flux);
    std::ranges::transform(rows, weights.begin(), view_of);
    return to_scipy(without_gil([&] { return assembly::gradient_form(space, fluxes, weights); }));
  });
  module.def("cell_matrix", [](const DofMap& dofs, const Coefficient& diffusion, const Coefficient& advection,
                               const Coefficient& reaction, int n) {
    return to_scipy(without_gil([&] { return cell_matrix(dofs, diffusion, advection, reaction, n); }));
  });
  module.def("cell_load", &assembly::cell_load, WithoutGil());
  module.def("robin_terms", [](const DofMap& dofs, const Array<Id>& facets, const Coefficient& alpha,
                               const Coefficient& value, int n) {
    return to_triplets(without_gil([&] { return robin_terms(dofs, as_span(facets), alpha, value, n); }));
  });
  module.def("jump_terms", [](const DofMap& dofs, const Array<Id>& facets, const Array<double>& penalties,
                              const Coefficient& advection, const Coefficient& value, int n) {
    return to_triplets(without_gil(
        [&] { return jump_terms(dofs, as_span(facets), as_span(penalties), advection, value, n); }));
  });
  module.def("cell_energies", &assembly::cell_energies, WithoutGil());
  module.def(
      "facet_energies",
      [](const calculus::Space& space, const Vector& u, const Array<Id>& facets, const Coefficient& alpha,
         int n) { return facet_energies(space, u, as_span(facets), alpha, n); },
      WithoutGil());
}

}  // namespace dgcalculus::bindings
