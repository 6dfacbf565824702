#pragma once

#include "calculus/batches.hpp"

namespace dgcalculus::nonlinear {

/// Takes the integrals of F . grad phi from `moments`. `flux[a]` has F's values along an axis, as a `Batch`.
void subtract_flux(const calculus::CellRule& rule, const mesh::Metric& metric,
                   std::span<const double* const> flux, Batch& moments);

}  // namespace dgcalculus::nonlinear
