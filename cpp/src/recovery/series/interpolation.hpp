#pragma once

#include <optional>

#include "recovery/series/smoothing.hpp"

namespace dgcalculus::recovery::series {

struct RowEstimate {
  double derivative;
  double mse;  ///< It is infinite if too few rows are there to tell
};

struct Interpolation {
  double derivative;
  double mse;       ///< the square of its last term
  double tail = 1;  ///< Its error may be so many times that term, if the terms fall slowly.
};

/// The derivative at a row of a polynomial through the rows nearby, whose degree rises for as long as that
/// helps.
Interpolation interpolate(Column x, Column y, Index row);

/// The derivative of a straight run of four rows that holds this one. Where two meet, it is their mean.
std::optional<double> straight_derivative_at(Column x, Column y, Index row);

}  // namespace dgcalculus::recovery::series
