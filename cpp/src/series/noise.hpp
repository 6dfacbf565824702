#pragma once

#include "dgcalculus/series/smoothing.hpp"

namespace dgcalculus::series {

/// With fewer rows, noise cannot be told from signal.
inline constexpr Index fewest_rows = 8;

struct Noise {
  std::vector<double> variance;  ///< of each row's error, and zero where the values seem exact

  double least = 0;  ///< what rounding the values has left at least

  /// Whether most of it is from rounding to steps. It is then known, though no residual shows it.
  bool is_rounding = false;
};

Noise find_noise(Column x, Column y);

/// The value that this part of the numbers lie below.
double quantile(std::vector<double> numbers, double part);

}  // namespace dgcalculus::series
