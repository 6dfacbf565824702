#pragma once

#include "series/models.hpp"

/// Shorter problems on which a spline of the same order and factor does what it would on a long one.
namespace dgcalculus::series {

/// A few stretches, evenly spread, with that many rows in all. They suit a narrow spline.
Problem stretches(const Problem& problem, Index rows);

/// The means of a few rows each. They suit a wide spline.
Problem binned(const Problem& problem);

}  // namespace dgcalculus::series
