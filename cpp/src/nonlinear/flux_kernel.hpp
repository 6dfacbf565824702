#pragma once

#include "dgcalculus/runtime/index.hpp"
#include "runtime/dispatch.hpp"

namespace dgcalculus::nonlinear {

/// Raises `speed` to the size of `wave`. A NaN stays.
DGCALCULUS_DECLARE_PER_ISA(void raise_speed(const double* wave, Index size, double* speed))

/// One component of the Lax-Friedrichs flux. Each of its sides has the values and then a row an axis.
DGCALCULUS_DECLARE_PER_ISA(void mean_flux(const double* const* inside, const double* const* outside,
                                          const double* const* normals, const double* speed, Index dim,
                                          Index size, double* out))

}  // namespace dgcalculus::nonlinear
