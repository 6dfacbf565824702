#pragma once

#include <cstdint>

// The rule for the facet value, stated once for the kernels, the function path and the sparse matrices.
// `Real` is a double or a vector of them.

namespace dgcalculus::calculus {

enum class Side : std::int8_t { minus = -1, full = 0, plus = 1 };

/// Weight of the neighbour's trace in the flux: 1 takes it whole, 1/2 is the mean.
/// Where the normal's component is zero the weight does not matter, because that component multiplies it.
template <class Real>
[[gnu::always_inline]] constexpr Real neighbour_weight(Side side, Real normal_component) {
  const Real half = Real{} + 0.5;
  const double lean = 0.5 * static_cast<int>(side);
  return normal_component > 0.0 ? half + lean : half - lean;
}

/// The same where the normals need not be opposite. `lean` is 1 if the neighbour lies ahead along the axis,
/// -1 if it lies behind, and 0 for the mean.
template <class Real>
[[gnu::always_inline]] constexpr Real leaning_weight(Side side, Real lean) {
  return 0.5 + 0.5 * static_cast<int>(side) * lean;
}

/// What one cell adds to the plain flux on one facet.
template <class Real>
struct FacetTerms {
  Real jump;  ///< times the neighbour's trace less the cell's own: the penalty gamma
  Real own;   ///< times the cell's own trace: -1 where the boundary value is zero
};

/// The facet value less the cell's own trace. On the boundary, `neighbour` is the cell's own trace.
template <class Real>
[[gnu::always_inline]] constexpr Real flux_excess(Real weight, FacetTerms<Real> terms, Real own,
                                                  Real neighbour) {
  return (weight + terms.jump) * (neighbour - own) + terms.own * own;
}

}  // namespace dgcalculus::calculus
