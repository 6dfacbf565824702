#pragma once

#include "dgcalculus/recovery/cubic.hpp"
#include "recovery/fit_kernel.hpp"
#include "recovery/sites.hpp"
#include "recovery/slopes.hpp"

/// Chooses each site's patch, and runs the kernel on it.
namespace dgcalculus::recovery {

using kernel::Weight;

struct Recipe {
  int degree = 3;
  bool higher = false;  ///< whether the same patch also gets the `high_degree`
  double spare = 1.5;   ///< The patch has at least this many sites a term.
  Weight weight = Weight::sharp;
};

/// In 3D a quintic would take three times as long.
constexpr int high_degree(int rank) { return rank < 3 ? 5 : 4; }

/// The sites that a recipe needs.
Index patch_size(const Recipe& recipe, int rank);

/// One site's share of the kernel's results.
class Fit {
 public:
  Fit(const kernel::Job& job, Index lane) : job_(&job), lane_(lane) {}

  /// Whether the patch extends in every direction of the site's span.
  [[nodiscard]] bool is_whole() const { return job_->results->blind[lane_] == 0; }

  /// Whether it has more members than the low fit has terms, so that a residual tells something.
  [[nodiscard]] bool is_checked(bool high = false) const;

  /// The patch's extent along its thinnest direction, and that along its longest over it.
  [[nodiscard]] double width() const;
  [[nodiscard]] double stretch() const;

  [[nodiscard]] Slope slope(Part part, bool high = false) const;

  /// The square of a change of slope, where a direction counts for more as the patch is longer in it.
  [[nodiscard]] double whitened(const Slope& change) const;

  /// The slope's variance under noise of variance 1.
  [[nodiscard]] double amplification(bool high = false) const { return outcome(high).amplification[lane_]; }

  /// The residual's weighted square, scaled so that it estimates the variance of noise.
  [[nodiscard]] double misfit(Part part, bool high = false) const;

  /// The part of the residual's square that one more degree leaves, judged by degrees 2 and 3.
  [[nodiscard]] double decay(Part part) const;

  /// The misfit that the terms of degree 2 and 3 would lead one to expect.
  [[nodiscard]] double next_misfit(Part part) const;

  [[nodiscard]] Cubic cubic(Index component) const;

 private:
  [[nodiscard]] const kernel::Outcome& outcome(bool high) const;

  [[nodiscard]] Eigen::Matrix3d frame() const;

  /// The least and the largest squared length of the frame's rows.
  [[nodiscard]] std::pair<double, double> sharpness() const;

  /// What degrees 2 and 3 take out of the weighted squares, and what is left.
  [[nodiscard]] std::array<double, 3> squares(Part part) const;

  const kernel::Job* job_;
  Index lane_;
};

/// Calls `take(site, fit)` on any thread, for the chosen sites whose span is not empty. If a site is taken
/// several times, the last counts.
void fit(Sites& sites, const Flags& chosen, const Rows& rows, const Recipe& recipe,
         const std::function<void(Id, const Fit&)>& take);

}  // namespace dgcalculus::recovery
