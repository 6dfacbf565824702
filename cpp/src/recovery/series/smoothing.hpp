#pragma once

#include "recovery/series/noise.hpp"

namespace dgcalculus::recovery::series {

/// One number a row.
struct SmoothedDerivative {
  std::vector<double> derivative;
  std::vector<double> mse;    ///< of the derivative
  std::vector<double> width;  ///< the distance over which that error changes

  /// The variance of the value's error, and zero where it seems exact. A jump counts as an error of the two
  /// rows beside it, for it is one to any local fit.
  std::vector<double> noise;
};

/// The derivative of the splines that explain the values best, with the noise that was `found`. The result is
/// empty if they seem exact, or are too few to tell.
SmoothedDerivative smooth(Column x, Column y, Noise found);

/// The rows at which the derivative jumps, in order.
std::vector<Index> find_kinks(Column x, Column y);

}  // namespace dgcalculus::recovery::series
