#pragma once

#include <array>

#include "nonlinear/facets.hpp"

/// The arithmetic of differentiating a pointwise function by differences. The caller chooses the steps.
namespace dgcalculus::nonlinear {

/// A function around some points, along one argument. The values have shape (its rows, points).
struct Differences {
  std::array<ConstRows, 4> near;  ///< at four multiples of the step
  ConstRows values;               ///< at the points themselves
  Eigen::Ref<const Vector> x;     ///< the argument
  /// In twelfths: rows for the derivative, the second difference, and two that vanish on a parabola.
  Eigen::Matrix4d weights;
  double step;
  double rounding;  ///< of a value, relative to its size
};

/// Four blocks of rows: the derivatives, the size of those nearby, an estimate of the truncation error that
/// is NaN unless finite, and the error that rounding explains.
Matrix estimate_derivatives(const Differences& differences);

/// The derivatives alone, and a summary of each row of them.
struct Screened {
  Matrix derivatives;
  Vector largest;  ///< of those whose truncation error is below `rough` times their size
  Vector excess;   ///< of that error over the rounding and `tolerance` times the size, at the worst point
};
Screened screen_derivatives(const Differences& differences, double rough, double tolerance);

}  // namespace dgcalculus::nonlinear
