#pragma once

#include <span>
#include <vector>

#include "recovery/statistics.hpp"

namespace dgcalculus::recovery::series {

using Column = std::span<const double>;

struct Noise {
  /// Of each row's error, times the rows that share it. It is zero where the values seem exact.
  std::vector<double> variance;

  double least = 0;  ///< what rounding the values has left at least

  /// Whether most of it is from rounding to steps. It is then at least so large, though no residual shows it.
  bool is_rounding = false;

  bool is_known = false;  ///< Whether the residuals have no say in it.
};

/// The errors that adjacent rows do not share.
Noise find_noise(Column x, Column y);

/// The median of the steps near each row.
std::vector<double> typical_steps(Column x);

}  // namespace dgcalculus::recovery::series
