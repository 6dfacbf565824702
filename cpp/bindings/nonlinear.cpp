#include <optional>
#include <tuple>

#include "bindings.hpp"
#include "calculus.hpp"
#include "nonlinear/limiter.hpp"
#include "nonlinear/linearisation.hpp"
#include "nonlinear/weak_form.hpp"

namespace dgcalculus::bindings {
namespace {

using nonlinear::BlockMatrix;
using nonlinear::ConstRows;

void bind_forms(py::module_& module) {
  module.def("traces", &nonlinear::traces, WithoutGil());
  module.def(
      "facet_geometry",
      [](const mesh::Mesh& mesh, const Array<Id>& facets, int n) {
        return nonlinear::facet_geometry(mesh, as_span(facets), n);
      },
      WithoutGil());
  module.def("facet_measures", &nonlinear::facet_measures, WithoutGil());
  module.def(
      "facet_integrals",
      [](const calculus::Space& space, const ConstRows& field, const Array<Id>& facets) {
        return nonlinear::facet_integrals(space, field, as_span(facets));
      },
      WithoutGil());
  module.def("lax_friedrichs",
             [](const ConstRows& a, py::handle flux_a, py::handle speeds_a, const ConstRows& b,
                py::handle flux_b, py::handle speeds_b, const ConstRows& normals) {
               return nonlinear::lax_friedrichs(
                   {.values = a, .fluxes = borrow_rows(flux_a), .speeds = borrow_rows(speeds_a)},
                   {.values = b, .fluxes = borrow_rows(flux_b), .speeds = borrow_rows(speeds_b)}, normals);
             });
  module.def(
      "lift",
      [](const calculus::Space& space, const ConstRows& values, int n) {
        return nonlinear::weak_divergence(space, {.rows = values}, {}, {}, n);
      },
      WithoutGil());
  module.def(
      "flux_divergence",
      [](const calculus::Space& space, const ConstRows& values, const Callback& flux, const FieldList& fields,
         int n) {
        return nonlinear::weak_divergence(space, {.rows = values, .is_conservative = true}, flux.integrand(),
                                          field_arguments(fields), n);
      },
      WithoutGil());
}

void bind_jacobians(py::module_& module) {
  py::class_<BlockMatrix>(module, "BlockMatrix")
      .def_static("selection", &BlockMatrix::selection, WithoutGil())
      .def_static(
          "derivative",
          [](const calculus::Space& space, int axis, const OwnedFlux& flux) {
            return BlockMatrix::derivative(space, axis, flux.flux);
          },
          WithoutGil());
  module.def(
      "sum_of_products",
      [](const std::vector<std::tuple<double, const BlockMatrix*, const BlockMatrix*>>& terms) {
        std::vector<nonlinear::Product> products;
        products.reserve(terms.size());
        for (const auto& [scale, left, right] : terms)
          products.push_back({.scale = scale, .left = left, .right = right});
        return nonlinear::sum(products);
      },
      WithoutGil());
  module.def("stack_blocks",
             [](const std::vector<const BlockMatrix*>& maps, const std::vector<const calculus::Space*>& to,
                const std::vector<const calculus::Space*>& from) {
               return to_scipy(without_gil([&] { return nonlinear::stack(maps, to, from); }));
             });
  module.def(
      "linearise_cells",
      [](const calculus::Space& space, const Callback& derivatives, const FieldList& fields, Index n_varied,
         bool is_flux, int n) {
        return nonlinear::linearise_cells(space, derivatives.integrand(), field_arguments(fields), n_varied,
                                          is_flux, n);
      },
      WithoutGil());
  module.def("linearise_facets", &nonlinear::linearise_facets, WithoutGil());
}

}  // namespace

void bind_nonlinear(py::module_& module) {
  bind_forms(module);
  bind_jacobians(module);
  module.def("cell_ranges", &nonlinear::cell_ranges, WithoutGil());
  module.def("cell_means", &nonlinear::cell_means, WithoutGil());
  module.def("largest_at_vertices", &nonlinear::largest_at_vertices, WithoutGil());
  module.def("largest_in_cells", &nonlinear::largest_in_cells, WithoutGil());
  module.def("sampled_ranges", &nonlinear::sampled_ranges, WithoutGil());
  module.def(
      "least_values",
      [](const calculus::Space& space, const ConstRows& field, const Callback& function, int n) {
        return nonlinear::least_values(space, field, function.integrand(), n);
      },
      WithoutGil());
  module.def(
      "plane_ranges",
      [](const mesh::Mesh& mesh, const Array<Id>& cells, const ConstRows& centroids,
         const ConstRows& gradients) {
        return nonlinear::plane_ranges(mesh, as_span(cells), centroids, gradients);
      },
      WithoutGil());
  module.def("scale_factors", &nonlinear::scale_factors, WithoutGil());
  module.def("scale_about_means", &nonlinear::scale_about_means, WithoutGil());
}

}  // namespace dgcalculus::bindings
