#pragma once

// Python's lock, as a daemon thread needs it.
//
// At exit, Python ends such a thread where it next asks for the lock, by unwinding its stack. That aborts the
// process in a destructor or in any `catch (...)`. So the thread is put to sleep instead, as Python 3.14
// does.

#include <pybind11/eigen.h>
#include <pybind11/pybind11.h>

#include <algorithm>
#include <chrono>
#include <exception>
#include <memory>
#include <stdexcept>
#include <thread>
#include <utility>

#include "dgcalculus/runtime/arrays.hpp"

namespace dgcalculus::bindings {

namespace py = pybind11;

/// `call()`, which may take the lock and throws only what derives from `std::exception`.
template <class Call>
auto unless_exiting(const Call& call) {
  try {
    return call();
  } catch (const std::exception&) {
    throw;
  } catch (...) {
    while (true) std::this_thread::sleep_for(std::chrono::hours(1));
  }
}

class GilReleased {
 public:
  GilReleased() : state_(PyEval_SaveThread()) {}
  GilReleased(const GilReleased&) = delete;
  GilReleased& operator=(const GilReleased&) = delete;
  ~GilReleased() {
    unless_exiting([&] { PyEval_RestoreThread(state_); });
  }

 private:
  PyThreadState* state_;
};

class GilHeld {
 public:
  GilHeld() : state_(unless_exiting(PyGILState_Ensure)) {}
  GilHeld(const GilHeld&) = delete;
  GilHeld& operator=(const GilHeld&) = delete;
  ~GilHeld() { PyGILState_Release(state_); }

 private:
  PyGILState_STATE state_;
};

using WithoutGil = py::call_guard<GilReleased>;

template <class Call>
auto without_gil(const Call& call) {
  const GilReleased released;
  return call();
}

/// A Python function from a matrix to a matrix, or to a list of its rows. It may be called, copied and
/// destroyed without the lock.
class Callback {
 public:
  Callback() = default;
  explicit Callback(py::handle function)
      : function_(function.inc_ref().ptr(), [](PyObject* object) {
          const GilHeld held;
          unless_exiting([&] { Py_DECREF(object); });
        }) {}

  Matrix operator()(Matrix points) const {
    const GilHeld held;
    py::object argument;  // These two outlive the unwinding, which must not touch Python's objects.
    py::object result;
    return unless_exiting([&] {
      argument = py::cast(std::move(points));
      result = py::reinterpret_steal<py::object>(PyObject_CallOneArg(function_.get(), argument.ptr()));
      if (!result) throw py::error_already_set();
      return PyList_CheckExact(result.ptr()) ? from_rows(result) : result.cast<Matrix>();
    });
  }

 private:
  static Matrix from_rows(const py::list& rows) {
    Matrix matrix;
    for (Index i = 0; i < std::ssize(rows); ++i) {
      const auto row = rows[i].cast<py::array_t<double, py::array::c_style | py::array::forcecast>>();
      if (i == 0) matrix.resize(std::ssize(rows), row.size());
      if (row.size() != matrix.cols()) throw std::invalid_argument("The rows differ in length.");
      std::copy_n(row.data(), row.size(), matrix.row(i).data());
    }
    return matrix;
  }

  std::shared_ptr<PyObject> function_;
};

}  // namespace dgcalculus::bindings

template <>
struct pybind11::detail::type_caster<dgcalculus::bindings::Callback> {
  PYBIND11_TYPE_CASTER(dgcalculus::bindings::Callback, const_name("Callable"));

  bool load(handle source, bool /*convert*/) {
    if (PyCallable_Check(source.ptr()) == 0) return false;
    value = dgcalculus::bindings::Callback(source);
    return true;
  }
};
