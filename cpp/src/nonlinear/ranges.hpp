#pragma once

#include "nonlinear/facets.hpp"

/// The values that a field takes in each cell. A range has the largest value of each component, a row each,
/// and then the largest of its negative. So two ranges are joined by a maximum.
namespace dgcalculus::nonlinear {

/// Shape (components, cells).
Matrix cell_means(const Space& space, const ConstCoefficients& field);

/// Over a lattice that includes the cell's vertices.
Matrix cell_ranges(const Space& space, const ConstCoefficients& field);

/// Over that lattice and wherever a flux is evaluated: at the quadrature points of the cell, its facets and
/// its mortars, with `n` a direction.
Matrix sampled_ranges(const Space& space, const ConstCoefficients& field, int n);

/// The least value of a concave `function` of the components, over the points of `sampled_ranges`. NaN counts
/// as minus infinity.
Vector least_values(const Space& space, const ConstCoefficients& field, const calculus::Integrand& function,
                    int n);

}  // namespace dgcalculus::nonlinear
