#pragma once

#include <optional>

#include "dgcalculus/series/smoothing.hpp"

namespace dgcalculus::series {

struct Interpolated {
  double slope;
  double risk;  ///< the expected square of its error, which is infinite if too few rows are there to tell
};

/// The slope at a row of a polynomial through the rows nearby, whose degree rises for as long as that helps.
Interpolated interpolate(Column x, Column y, Index row);

/// The slope of a straight run of four rows that holds this one. Where two meet, it is their mean.
std::optional<double> straight_slope_at(Column x, Column y, Index row);

}  // namespace dgcalculus::series
