#pragma once

#include "dgcalculus/calculus/derivative.hpp"
#include "dgcalculus/mesh/cut.hpp"

/// The derivative on a part of a mesh. It is linear in the neighbours' traces, so a part is differentiated as
/// if it ended at its cut, and the jumps across the cut are added once their traces have arrived.
///
/// Traces have a row for each tile of the cut. It holds each component in turn, at `n` Gauss points a
/// direction, and on a surface or a curve three more for the normal.
namespace dgcalculus::calculus {

Matrix cut_traces(const Space& space, const mesh::Cut& cut, const ConstCoefficients& field, int n);

/// `differentiate` for a function on a part. Returns the function's traces.
Matrix differentiate(const Space& space, const mesh::Cut& cut, const Function& function, int n,
                     std::span<const Term> terms, const Flux& flux, Coefficients out);

/// `across` holds the traces of the cells across the cut, each in that cell's own order of points.
/// At a loose facet that is the same for both.
void add_cut_flux(const Space& space, const mesh::Cut& cut, const Eigen::Ref<const Matrix>& own,
                  const Eigen::Ref<const Matrix>& across, int n, std::span<const Term> terms,
                  const Flux& flux, Coefficients out);

}  // namespace dgcalculus::calculus
