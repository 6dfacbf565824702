#include <string_view>

#include "bindings.hpp"
#include "linear/entries.hpp"
#include "linear/incomplete_lu.hpp"
#include "linear/multigrid.hpp"
#include "linear/sparse_lu.hpp"

namespace dgcalculus::bindings {
namespace {

using linear::Groups;
using linear::Lapack;

/// One of the functions that SciPy exports for Cython. A capsule's name is its signature.
template <class Function>
void take_routine(const char* module, const char* name, Function*& function) {
  const auto capsule = py::module_::import(module).attr("__pyx_capi__")[name].cast<py::capsule>();
  if (std::string_view(capsule.name()).find(" int *") == std::string_view::npos)
    throw py::import_error("SciPy's BLAS does not take integers of 32 bits.");
  function = reinterpret_cast<Function*>(capsule.get_pointer());
}

Lapack lapack_of_scipy() {
  Lapack::Routines routines{};
  take_routine("scipy.linalg.cython_blas", "dgemm", routines.dgemm);
  take_routine("scipy.linalg.cython_blas", "dgemv", routines.dgemv);
  take_routine("scipy.linalg.cython_lapack", "dgetrf", routines.dgetrf);
  take_routine("scipy.linalg.cython_lapack", "dgetrs", routines.dgetrs);
  return Lapack(routines);
}

void bind_factors(const py::module_& module) {
  using linear::IncompleteLu;
  using linear::SparseLu;
  py::class_<Lapack>(module, "Lapack").def(py::init(&lapack_of_scipy));
  py::class_<Groups>(module, "Groups")
      .def(py::init([](const SparseRows& rows, const Array<Id>& groups) {
        return without_gil([&] { return Groups(view_of(rows), as_span(groups)); });
      }))
      .def("graph", [](const Groups& self) { return to_rows(self.neighbours); });
  py::class_<SparseLu>(module, "SparseLu")
      .def(py::init(
          [](const SparseRows& rows, const Groups& groups, const Array<Id>& order, const Lapack& lapack) {
            return without_gil([&] { return SparseLu(view_of(rows), groups, as_span(order), lapack); });
          }))
      .def_property_readonly("is_singular", &SparseLu::is_singular)
      .def("solve", &SparseLu::solve, WithoutGil());
  py::class_<IncompleteLu>(module, "IncompleteLu")
      .def(py::init([](const SparseRows& rows, const Array<Id>& groups, const Lapack& lapack) {
        return without_gil(
            [&] { return IncompleteLu(view_of(rows), Groups(view_of(rows), as_span(groups)), lapack); });
      }))
      .def_property_readonly("is_singular", &IncompleteLu::is_singular)
      .def("solve", &IncompleteLu::solve, WithoutGil());
}

void bind_multigrid(py::module_& module) {
  using linear::SymmetricLevel;
  py::class_<SymmetricLevel>(module, "SymmetricLevel")
      .def(py::init(
          [](const SparseRows& rows) { return without_gil([&] { return SymmetricLevel(view_of(rows)); }); }))
      .def("multiply", &SymmetricLevel::multiply, WithoutGil())
      .def("smooth_down", &SymmetricLevel::smooth_down, WithoutGil())
      .def("smooth_up", &SymmetricLevel::smooth_up, WithoutGil());
  module.def("coarse_matrix", [](const SparseRows& down, const SparseRows& matrix, const SparseRows& up) {
    return to_scipy(
        without_gil([&] { return linear::coarse_matrix(view_of(down), view_of(matrix), view_of(up)); }));
  });
}

void bind_entries(py::module_& module) {
  module.def("absolute_product", [](const SparseRows& rows, const Vector& x) {
    return without_gil([&] { return linear::absolute_product(view_of(rows), x); });
  });
  module.def("absolute_transposed_product", [](const SparseRows& rows, const Vector& x, Index size) {
    return without_gil([&] { return linear::absolute_transposed_product(view_of(rows), x, size); });
  });
  module.def("absolute_sums", [](const SparseRows& rows, const Array<Id>& kinds, Index count) {
    return without_gil([&] { return linear::absolute_sums(view_of(rows), as_span(kinds), count); });
  });
  module.def("scale_entries", [](SparseRows rows, const Vector& row_factors, const Vector& column_factors) {
    const std::span values(std::get<0>(rows).mutable_data(), std::get<0>(rows).size());
    const calculus::SparseView view = view_of(rows);
    without_gil([&] { linear::scale(view, row_factors, column_factors, values); });
  });
  module.def("connected_parts", [](const SparseRows& rows) {
    return to_numpy(without_gil([&] { return linear::connected_parts(view_of(rows)); }));
  });
}

}  // namespace

void bind_linear(py::module_& module) {
  bind_factors(module);
  bind_multigrid(module);
  bind_entries(module);
}

}  // namespace dgcalculus::bindings
