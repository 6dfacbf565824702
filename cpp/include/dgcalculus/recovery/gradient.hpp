#pragma once

#include "dgcalculus/recovery/cloud.hpp"

namespace dgcalculus::recovery {

/// Shape (components, sites). A site is left out if any of its components is not finite.
using Values = Eigen::Map<const Matrix>;

struct Options {
  /// 1, 2 or 3 for a result that is linear in the values, and 0 to let the data decide.
  int degree = 0;

  /// The standard deviation of each component's errors, or NaN where it is not known. Zero forbids smoothing.
  std::vector<double> noise;

  /// Whether the components are those of one vector, of which there are at most three. They then share every
  /// choice and one error, so that the result turns with the vector.
  bool joint = false;

  /// Whether a fixed degree must also estimate its error.
  bool estimate = true;
};

/// Where the results go. They are NaN at a site that has no value, or too few neighbours with one.
struct Gradients {
  double* slopes;          ///< (sites, components, 3)
  double* errors;          ///< (sites, components): the estimated length of the error
  double* widths;          ///< (sites, components): the distance over which that error changes
  std::uint8_t* smoothed;  ///< (sites): set where noise was smoothed
};

/// Returns over how many rings of neighbours a result can depend on the values and the geometry.
int gradient(const Cloud& cloud, const Values& values, const Options& options, const Gradients& out);

}  // namespace dgcalculus::recovery
