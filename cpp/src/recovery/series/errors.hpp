#pragma once

#include "recovery/measurements/correlation.hpp"
#include "recovery/series/noise.hpp"

namespace dgcalculus::recovery::series {

/// Two accounts of a series' errors. What the second adds to the first may be signal instead.
struct Errors {
  Noise evident;
  Noise lasting;  ///< with the errors that several rows share. It is empty unless there is some belief.

  double belief = 0;    ///< in the second account, from 0 to 1. The estimate of the error covers so much.
  double share = 0;     ///< that the second has in the result
  double distance = 0;  ///< over which the errors last by it

  /// On stairs with too few steps to be smoothed, the slope that each row could hide. Otherwise it is empty.
  std::vector<double> hidden_slopes;
};

/// `variance` is that of the values' errors, or NaN. A given correlation's distance is its first entry.
Errors find_errors(Column x, Column y, double variance, const Correlation& correlation);

/// Windows and bins are counted from the first row. So that a result does not depend on which end that is, a
/// series is read with the larger second differences in its second half.
bool runs_backward(Column y);

/// The first account alone, for a variance that is not known.
Noise evident_noise(Column x, Column y);

}  // namespace dgcalculus::recovery::series
