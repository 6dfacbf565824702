#pragma once

#include "recovery/least_squares/gradients.hpp"
#include "recovery/neighbours/sites.hpp"

namespace dgcalculus::recovery {

/// The values of all components at a site, and zeros after them.
inline Point value_at(const ValueArrays& values, Id site) {
  Point value = Point::Zero();
  for (Index c = 0; c < std::ssize(values); ++c) value[c] = values[c][site];
  return value;
}

/// How far the first site of a patch is from the plane through the others. Under noise it is the noise's
/// size.
double distance_from_plane(const Cloud& cloud, const ValueArrays& values, std::span<const Id> patch);

/// A quadratic through those sites of a patch that agree with it. It starts from the half that fits best, and
/// admits the others as they are foretold, as in Billor, Hadi and Velleman's BACON.
class TrimmedFit {
 public:
  static constexpr Index terms(int rank) { return Index{rank + 1} * (rank + 2) / 2; }

  /// The patch's first site has no say. The noise's standard deviation is at least `least_noise`.
  TrimmedFit(const Cloud& cloud, const ValueArrays& values, std::span<const Id> patch, double least_noise);

  [[nodiscard]] Point prediction(Id site) const;
  [[nodiscard]] Point deviation(Id site) const { return value_at(*values_, site) - prediction(site); }

  /// The standard deviation of a site's deviation, over that of the noise.
  [[nodiscard]] double uncertainty(Id site) const { return std::sqrt(1 + leverage(basis(site))); }

  [[nodiscard]] double noise() const { return noise_; }  ///< the standard deviation of the residuals
  [[nodiscard]] Index trusted() const { return trusted_.count(); }

 private:
  static constexpr int most_terms = 10;
  using Basis = Eigen::Matrix<double, Eigen::Dynamic, 1, Eigen::ColMajor, most_terms>;
  using Square =
      Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor, most_terms, most_terms>;

  [[nodiscard]] Basis basis(Id site) const;
  [[nodiscard]] double leverage(const Basis& basis) const { return basis.dot(inverse_.lazyProduct(basis)); }

  /// With the first `count` terms, to the trusted sites. Returns the size of each site's residual.
  Eigen::ArrayXd refit(Index count);
  void trust_better_half(const Eigen::ArrayXd& residuals);

  const Cloud* cloud_;
  const ValueArrays* values_;
  Id centre_;
  int rank_;
  Eigen::Matrix3d frame_;   ///< from offsets to coordinates in which the patch is round
  Point level_;             ///< the median of the values
  Eigen::MatrixXd bases_;   ///< a column for each site but the centre
  Eigen::Matrix3Xd rises_;  ///< from the level, likewise
  Eigen::Array<bool, Eigen::Dynamic, 1> trusted_;
  Square inverse_;  ///< of the normal equations
  Eigen::Matrix<double, 3, Eigen::Dynamic, Eigen::ColMajor, 3, most_terms> coefficients_;
  double noise_ = 0;
};

}  // namespace dgcalculus::recovery
