#pragma once

#include "dgcalculus/series/smoothing.hpp"

/// Smoothing splines with a knot at each row. Of order m, they have degree m - 1, and the jumps of their last
/// derivative are random with given variances. The work is linear in the rows.
namespace dgcalculus::series {

inline constexpr int lowest_order = 2;
inline constexpr int highest_order = 6;

struct Rows {
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> weight;  ///< 1 over the variance of the noise, up to a common factor
  std::vector<double> step;    ///< the typical distance between the original rows nearby

  [[nodiscard]] Index size() const { return std::ssize(x); }
};

struct Spline {
  int order;
  std::span<const Index> starts;  ///< of pieces that know nothing of one another, and then the end
  Column jumps;                   ///< their variances, which `factor` multiplies
  double factor;
};

/// Minus twice the log of the likelihood is their sum, if the weights' common factor is 1.
struct Likelihood {
  double squares = 0;  ///< of the residuals and the jumps, each over its variance
  double volume = 0;
};

struct Solution {
  Likelihood likelihood;
  double misfit = 0;     ///< the residuals' part of the squares
  double freedom = 0;    ///< how many numbers it takes from the data
  bool is_sound = true;  ///< False if rounding has spoilt it, as it can across a very long gap.

  std::vector<double> slope;
  std::vector<double> variance;  ///< of the slope
  std::vector<double> jump;      ///< its square, over its variance
  std::vector<double> share;     ///< of each jump in the freedom
};

Likelihood likelihood(const Rows& rows, const Spline& spline);

Solution solve(const Rows& rows, const Spline& spline);

}  // namespace dgcalculus::series
