#pragma once

#include <pybind11/eigen.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <span>
#include <vector>

#include "dgcalculus/calculus/sparse.hpp"
#include "gil.hpp"
#include "mesh/refinement/forest.hpp"
#include "mesh/search/locator.hpp"
#include "runtime/lists.hpp"

namespace dgcalculus::bindings {

template <class Number>
using Array = py::array_t<Number, py::array::c_style>;

template <class Number>
std::span<const Number> as_span(const Array<Number>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class Number>
std::vector<Number> copy_of(const py::handle& array) {
  const auto typed = array.cast<py::array_t<Number, py::array::c_style | py::array::forcecast>>();
  return {typed.data(), typed.data() + typed.size()};
}

/// From an object with `starts` and `items`.
inline Lists as_lists(const py::handle& rows) {
  return {.starts = copy_of<Index>(rows.attr("starts")), .items = copy_of<Id>(rows.attr("items"))};
}

/// Hands a vector's memory to NumPy without a copy.
template <class Number>
Array<Number> to_numpy(std::vector<Number> values) {
  auto* owner = new std::vector<Number>(std::move(values));
  const py::capsule release(owner, [](void* vector) { delete static_cast<std::vector<Number>*>(vector); });
  return Array<Number>(std::ssize(*owner), owner->data(), release);
}

/// (starts, items)
inline py::tuple to_rows(Lists lists) {
  return py::make_tuple(to_numpy(std::move(lists.starts)), to_numpy(std::move(lists.items)));
}

/// (values, columns, starts), as SciPy takes them.
template <class Column>
py::tuple to_scipy(calculus::CompressedRows<Column> matrix) {
  return py::make_tuple(to_numpy(std::move(matrix.values)), to_numpy(std::move(matrix.columns)),
                        to_numpy(std::move(matrix.starts)));
}

using SparseRows = std::tuple<Array<double>, Array<Id>, Array<Index>>;

inline calculus::SparseView view_of(const SparseRows& rows) {
  const auto& [values, columns, starts] = rows;
  return {.values = as_span(values), .columns = as_span(columns), .starts = as_span(starts)};
}

/// From an object with arrays under the names of its members.
mesh::Ancestry as_ancestry(const py::handle& arrays);

/// Views one array a coordinate, all of the same size.
mesh::Coordinates as_coordinates(const std::vector<Array<double>>& axes);

void bind_runtime(py::module_& module);
void bind_reference(py::module_& module);
void bind_mesh(py::module_& module);
void bind_text(py::module_& module);
void bind_recovery(py::module_& module);
void bind_finite_volumes(py::module_& module);
void bind_sampling(const py::module_& module);
void bind_calculus(py::module_& module);
void bind_nonlinear(py::module_& module);
void bind_assembly(py::module_& module);
void bind_linear(py::module_& module);

}  // namespace dgcalculus::bindings
