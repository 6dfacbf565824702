#include "recovery/measurements/trimmed_fit.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "recovery/statistics.hpp"

namespace dgcalculus::recovery {
namespace {

Point offset_or_zero(const Cloud& cloud, Id from, Id to) {
  return cloud.offset(from, to).value_or(Point::Zero());
}

/// Makes a matrix of second moments regular. A direction that it lacks gets a huge variance in the inverse.
template <class Moments>
void add_ridge(Moments& moments) {
  moments.diagonal().array() += tolerance::equal_residuals * moments.trace() + std::sqrt(tiny);
}

}  // namespace

double distance_from_plane(const Cloud& cloud, const ValueArrays& values, std::span<const Id> patch) {
  const TangentSpace& space = cloud.tangent_space(patch.front());
  const auto others = patch.subspan(1);
  if (others.empty()) return 0;
  const auto count = static_cast<double>(others.size());
  const auto place = [&](Id site) -> Point {
    return space.axes.transpose() * offset_or_zero(cloud, patch.front(), site);
  };
  Point mean = Point::Zero();
  Eigen::Matrix3d moments = Eigen::Matrix3d::Zero();
  for (const Id site : others) {
    const Point u = place(site);
    mean += u / count;
    moments += u * u.transpose();
  }
  moments -= count * mean * mean.transpose();
  add_ridge(moments);
  for (int a = space.rank; a < 3; ++a) moments(a, a) = 1;
  const Point tilt = moments.inverse() * mean;
  const Point own = value_at(values, patch.front());
  Point miss = Point::Zero();
  double variance = 1;
  for (const Id site : others) {
    const double weight = 1 / count - tilt.dot(place(site) - mean);
    miss += weight * (value_at(values, site) - own);
    variance += weight * weight;
  }
  const double distance = std::sqrt(miss.squaredNorm() / variance);
  return std::isfinite(distance) ? distance : 0;
}

TrimmedFit::TrimmedFit(const Cloud& cloud, const ValueArrays& values, std::span<const Id> patch,
                       double least_noise)
    : cloud_(&cloud), values_(&values), centre_(patch.front()), rank_(cloud.tangent_space(centre_).rank) {
  const auto others = patch.subspan(1);
  const Index count = std::ssize(others);
  const Eigen::Matrix3d& axes = cloud.tangent_space(centre_).axes;
  Eigen::Matrix3d moments = Eigen::Matrix3d::Zero();
  rises_.resize(3, count);
  for (Index k = 0; k < count; ++k) {
    const Point u = axes.transpose() * offset_or_zero(cloud, centre_, others[k]);
    moments += u * u.transpose() / count;
    rises_.col(k) = value_at(values, others[k]);
  }
  add_ridge(moments);
  frame_ = moments.llt().matrixL().solve(axes.transpose());
  bases_.resize(terms(rank_), count);
  for (Index k = 0; k < count; ++k) bases_.col(k) = basis(others[k]);
  for (int c = 0; c < 3; ++c) level_[c] = median({rises_.row(c).begin(), rises_.row(c).end()});
  rises_.colwise() -= level_;

  trust_better_half(rises_.colwise().norm());
  for (const Index used : {Index{rank_} + 1, Index{rank_} + 1, terms(rank_)}) trust_better_half(refit(used));
  for (int round = 0; round < limit::trimming_rounds; ++round) {
    const Eigen::ArrayXd residuals = refit(terms(rank_));
    const auto freedom = static_cast<double>(std::max<Index>(trusted() - terms(rank_), 1));
    noise_ = std::max(least_noise, std::sqrt(trusted_.select(residuals.square(), 0).sum() / freedom));
    const Index before = trusted();
    for (Index k = 0; k < count && round + 1 < limit::trimming_rounds; ++k)
      trusted_[k] = trusted_[k] || squared(residuals[k]) < squared(tuning::trusted_deviation * noise_) *
                                                               (1 + leverage(bases_.col(k)));
    if (trusted() == before) break;
  }
}

TrimmedFit::Basis TrimmedFit::basis(Id site) const {
  const Point u = frame_ * offset_or_zero(*cloud_, centre_, site);
  Basis out(terms(rank_));
  out[0] = 1;
  Index next = 1;
  for (int a = 0; a < rank_; ++a) out[next++] = u[a];
  for (int a = 0; a < rank_; ++a) {
    for (int b = 0; b <= a; ++b) out[next++] = u[a] * u[b];
  }
  return out;
}

Point TrimmedFit::prediction(Id site) const { return level_ + coefficients_.lazyProduct(basis(site)); }

Eigen::ArrayXd TrimmedFit::refit(Index count) {
  Square normal = Square::Zero(count, count);
  decltype(coefficients_) sums = decltype(coefficients_)::Zero(3, count);
  for (Index k = 0; k < trusted_.size(); ++k) {
    if (!trusted_[k]) continue;
    const Basis own = bases_.col(k).head(count);
    normal += own.lazyProduct(own.transpose());
    sums += rises_.col(k).lazyProduct(own.transpose());
  }
  add_ridge(normal);
  inverse_ = normal.llt().solve(Square::Identity(count, count));
  coefficients_ = sums.lazyProduct(inverse_);
  return (rises_ - coefficients_.lazyProduct(bases_.topRows(count))).colwise().norm();
}

void TrimmedFit::trust_better_half(const Eigen::ArrayXd& residuals) {
  trusted_ = residuals <= (1 + tolerance::tie) * median({residuals.begin(), residuals.end()});
}

}  // namespace dgcalculus::recovery
