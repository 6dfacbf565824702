#pragma once

#include <span>
#include <vector>

#include "dgcalculus/runtime/index.hpp"

/// Values along one axis. Everywhere `x` rises strictly, and all numbers are finite.
namespace dgcalculus::series {

using Column = std::span<const double>;

/// One number a row.
struct Smoothed {
  std::vector<double> slope;
  std::vector<double> risk;   ///< the expected square of the slope's error
  std::vector<double> width;  ///< the distance over which that error changes

  /// The variance of the value's error, and zero where it seems exact. A jump counts as an error of the two
  /// rows beside it, for it is one to any local fit.
  std::vector<double> noise;
};

/// The slope of the splines that explain the values best. `noise` is the variance of their errors, or NaN if
/// it is not known. The result is empty if they seem exact, or are too few to tell.
Smoothed smooth(Column x, Column y, double noise);

/// The rows at which the slope jumps, in order.
std::vector<Index> find_kinks(Column x, Column y);

}  // namespace dgcalculus::series
