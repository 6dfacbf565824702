#pragma once

#include "recovery/least_squares/cubic.hpp"
#include "recovery/least_squares/fit_kernel.hpp"
#include "recovery/least_squares/gradients.hpp"
#include "recovery/neighbours/sites.hpp"
#include "recovery/parameters.hpp"

/// This folder fits weighted least-squares polynomials to the values on a patch around each site, and
/// differentiates them there. That is polynomial-preserving recovery: Naga and Zhang, Discrete and Continuous
/// Dynamical Systems B 5 (2005) 769, doi:10.3934/dcdsb.2005.5.769. Here the patches are whitened, and for
/// cell means the polynomial's means are fitted. This file chooses each site's patch, and runs the kernel on
/// it.
namespace dgcalculus::recovery {

using kernel::Weight;

struct FitOptions {
  int degree = 3;
  bool higher = false;                         ///< whether the same patch also gets the `high_degree`
  double oversampling = tuning::oversampling;  ///< The patch has at least this many sites a term.
  Weight weight = Weight::interpolating;
};

/// In 3D a quintic would take three times as long.
constexpr int high_degree(int rank) { return rank < 3 ? 5 : 4; }

/// The sites that a fit needs.
Index patch_size(const FitOptions& options, int rank);

/// One site's share of the kernel's results.
class Fit {
 public:
  Fit(const kernel::FitJob& job, Index lane) : job_(&job), lane_(lane) {}

  /// Whether the patch extends in every direction of the site's tangent space.
  [[nodiscard]] bool has_full_rank() const { return job_->results->missing_directions[lane_] == 0; }

  /// Whether it has more members than the low fit has terms, so that a residual tells something.
  [[nodiscard]] bool has_residual(bool high = false) const;

  /// Whether the patch determines every term up to this degree, which is 3 or 4.
  [[nodiscard]] bool determines(int degree) const { return job_->results->lost[degree - 3][lane_] == 0; }

  /// The patch's extent along its thinnest direction, and that along its longest over it.
  [[nodiscard]] double width() const;
  [[nodiscard]] double stretch() const;

  [[nodiscard]] Gradient gradient(ComponentRange range, bool high = false) const;

  /// The square of a change of gradient, where a direction counts for more as the patch is longer in it.
  [[nodiscard]] double whitened(const Gradient& change) const;

  /// The gradient's variance under noise of variance 1.
  [[nodiscard]] double noise_gain(bool high = false) const { return outcome(high).noise_gain[lane_]; }

  /// The residual's weighted square, scaled so that it estimates the variance of noise.
  [[nodiscard]] double residual_variance(ComponentRange range, bool high = false) const;

  /// The part of the residual's square that one more degree leaves, judged by degrees 2 and 3.
  [[nodiscard]] double decay(ComponentRange range) const;

  /// The residual variance that the terms of degree 2 and 3 would lead one to expect.
  [[nodiscard]] double predicted_residual_variance(ComponentRange range) const;

  [[nodiscard]] Cubic cubic(Index component) const;

  /// The low fit's value at the site's position, less the site's own value.
  [[nodiscard]] double rise(Index component) const { return job_->results->terms[component][0][lane_]; }

 private:
  [[nodiscard]] const kernel::DegreeResults& outcome(bool high) const;

  [[nodiscard]] Eigen::Matrix3d frame() const;

  /// What degrees 2 and 3 take out of the weighted squares, and what is left.
  [[nodiscard]] std::array<double, 3> squares(ComponentRange range) const;

  const kernel::FitJob* job_;
  Index lane_;
};

/// Calls `take(site, fit)` on any thread, for the chosen sites whose tangent space is not empty. If a site is
/// taken several times, the last counts.
void fit(Sites& sites, const Flags& chosen, const ValueArrays& arrays, const FitOptions& options,
         const std::function<void(Id, const Fit&)>& take);

}  // namespace dgcalculus::recovery
