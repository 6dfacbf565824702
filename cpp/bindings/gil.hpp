#pragma once

// Python's lock, as a daemon thread needs it.
//
// At exit, Python ends such a thread where it next asks for the lock, by unwinding its stack. That aborts the
// process in a destructor or in any `catch (...)`. So the thread is put to sleep instead, as Python 3.14
// does.
//
// That cannot be done while pybind11 converts an argument. So take no list of Eigen's types: NumPy gives up
// the lock to copy each, and the unwinding would then free the list's iterator without it.

#include <pybind11/eigen.h>
#include <pybind11/pybind11.h>

#include <chrono>
#include <exception>
#include <memory>
#include <stdexcept>
#include <thread>
#include <utility>

#include "dgcalculus/calculus/projection.hpp"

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

/// A reference that may be copied and destroyed without the lock.
inline std::shared_ptr<PyObject> shared(py::handle handle) {
  return {handle.inc_ref().ptr(), [](PyObject* object) {
            const GilHeld held;
            unless_exiting([&] { Py_DECREF(object); });
          }};
}

/// The rows of an array or of a list, with no copy of those that are contiguous doubles. It needs the lock.
inline calculus::LentRows borrow_rows(py::handle rows) {
  calculus::LentRows lent;
  py::list arrays;
  for (const py::handle item : rows) {
    const auto row = item.cast<py::array_t<double, py::array::c_style | py::array::forcecast>>();
    if (!lent.rows.empty() && row.size() != lent.cols)
      throw std::invalid_argument("The rows differ in length.");
    lent.rows.push_back(row.data());
    lent.cols = row.size();
    arrays.append(row);
  }
  lent.owner = shared(arrays);
  return lent;
}

/// A Python function of a matrix. It may be called, copied and destroyed without the lock.
class Callback {
 public:
  Callback() = default;
  explicit Callback(py::handle function) : function_(shared(function)) {}

  Matrix operator()(Matrix points) const {
    return call(std::move(points), [](py::handle result) { return result.cast<Matrix>(); });
  }

  /// For a function that may give a list of rows.
  [[nodiscard]] calculus::Integrand integrand() const {
    return [*this](Matrix points) { return call(std::move(points), borrow_rows); };
  }

 private:
  template <class Convert>
  [[nodiscard]] std::invoke_result_t<Convert, py::handle> call(Matrix points, Convert convert) const {
    const GilHeld held;
    py::object argument;  // These two outlive the unwinding, which must not touch Python's objects.
    py::object result;
    return unless_exiting([&] {
      argument = py::cast(std::move(points));
      result = py::reinterpret_steal<py::object>(PyObject_CallOneArg(function_.get(), argument.ptr()));
      if (!result) throw py::error_already_set();
      return convert(result);
    });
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
