#include "bindings.hpp"

PYBIND11_MODULE(_core, module) {
  module.doc() = "The compiled core of dgcalculus. It is private.";
  dgcalculus::bindings::bind_runtime(module);
  dgcalculus::bindings::bind_reference(module);
  dgcalculus::bindings::bind_mesh(module);
  dgcalculus::bindings::bind_text(module);
  dgcalculus::bindings::bind_recovery(module);
  dgcalculus::bindings::bind_sampling(module);
  dgcalculus::bindings::bind_finite_volumes(module);
  dgcalculus::bindings::bind_calculus(module);
  dgcalculus::bindings::bind_nonlinear(module);
  dgcalculus::bindings::bind_assembly(module);
  dgcalculus::bindings::bind_linear(module);
}
