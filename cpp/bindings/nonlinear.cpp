#include <optional>
#include <tuple>

#include "bindings.hpp"
#include "calculus.hpp"
#include "nonlinear/differences.hpp"
#include "nonlinear/limiter.hpp"
#include "nonlinear/linearisation.hpp"
#include "nonlinear/stacking.hpp"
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

using ProductList = std::vector<std::tuple<double, const BlockMatrix*, const BlockMatrix*>>;

std::vector<nonlinear::Product> as_products(const ProductList& terms) {
  std::vector<nonlinear::Product> products;
  products.reserve(terms.size());
  for (const auto& [scale, left, right] : terms)
    products.push_back({.scale = scale, .left = left, .right = right});
  return products;
}

py::tuple stack_blocks(const std::vector<std::pair<const calculus::Space*, ProductList>>& maps, Index first,
                       Index count, bool is_weak) {
  std::vector<nonlinear::ResultRows> results;
  results.reserve(maps.size());
  for (const auto& [space, terms] : maps) results.push_back({.space = space, .products = as_products(terms)});
  nonlinear::Stacked stacked =
      without_gil([&] { return nonlinear::stack(results, {.first = first, .count = count}, is_weak); });
  return py::make_tuple(to_scipy(std::move(stacked.matrix)), to_numpy(std::move(stacked.ghosts)));
}

/// From the members of `Differences` in their order, with the four `near` ones apart. It views their memory.
nonlinear::Differences as_differences(const py::tuple& members) {
  const auto rows = [&](int i) {
    const auto array = members[i].cast<py::array>();
    if (!py::isinstance<Array<double>>(array) || array.ndim() != 2)
      throw py::type_error("Differences need contiguous rows of floats.");
    return Eigen::Map<const Matrix>(static_cast<const double*>(array.data()), array.shape(0), array.shape(1));
  };
  return {.near = {rows(0), rows(1), rows(2), rows(3)},
          .values = rows(4),
          .x = Vector::Map(rows(5).data(), rows(5).size()),
          .weights = rows(6),
          .step = members[7].cast<double>(),
          .rounding = members[8].cast<double>()};
}

void bind_differences(py::module_& module) {
  module.def("estimate_derivatives", [](const py::tuple& members) {
    return nonlinear::estimate_derivatives(as_differences(members));
  });
  module.def("screen_derivatives", [](const py::tuple& members, double rough, double tolerance) {
    nonlinear::Screened found = nonlinear::screen_derivatives(as_differences(members), rough, tolerance);
    return py::make_tuple(std::move(found.derivatives), std::move(found.largest), std::move(found.excess));
  });
}

void bind_jacobians(py::module_& module) {
  py::class_<BlockMatrix>(module, "BlockMatrix")
      .def_static("selection", &BlockMatrix::selection, WithoutGil())
      .def_static(
          "derivative",
          [](const calculus::Space& space, int axis, const OwnedFlux& flux,
             const std::optional<Array<bool>>& is_wanted) {
            return BlockMatrix::derivative(space, axis, flux.flux,
                                           is_wanted ? as_span(*is_wanted) : std::span<const bool>());
          },
          WithoutGil())
      .def_static("from_columns",
                  [](const calculus::Space& space, const ConstRows& columns, const Array<Id>& cells,
                     const Array<Id>& keys, const Array<Id>& widths) {
                    return BlockMatrix::from_columns(space, columns, as_span(cells), as_span(keys),
                                                     as_span(widths));
                  })
      .def("pack",
           [](const BlockMatrix& self, const Array<Id>& cells) {
             auto [layout, values] = self.pack(as_span(cells));
             return py::make_tuple(to_numpy(std::move(layout)), to_numpy(std::move(values)));
           })
      .def_static("unpack", [](const Array<Index>& layout, const Array<double>& values) {
        return BlockMatrix::unpack(as_span(layout), as_span(values));
      });
  module.def(
      "sum_of_products", [](const ProductList& terms) { return nonlinear::sum(as_products(terms)); },
      WithoutGil());
  module.def("stack_blocks", &stack_blocks);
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
  bind_differences(module);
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
