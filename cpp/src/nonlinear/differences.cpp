#include "nonlinear/differences.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

namespace dgcalculus::nonlinear {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

struct Estimate {
  double derivative;
  double size;
  double truncation;
  double noise;
};

/// Calls `visit(point, estimate)` along one row.
template <class Visit>
void for_each_estimate(const Differences& differences, Index row, const Visit& visit) {
  const Eigen::Matrix4d weights = differences.weights;
  const double per_step = 1 / (12 * differences.step);
  const double noise = differences.rounding / differences.step;
  for (Index q = 0; q < differences.x.size(); ++q) {
    const Eigen::Vector4d near(differences.near[0](row, q), differences.near[1](row, q),
                               differences.near[2](row, q), differences.near[3](row, q));
    const Eigen::Vector4d change = near.array() - differences.values(row, q);
    // Opposite steps are added first, so that an even function has no slope at all.
    const Eigen::Vector4d sums = per_step * ((weights.col(0) * change[0] + weights.col(3) * change[3]) +
                                             (weights.col(1) * change[1] + weights.col(2) * change[2]));
    visit(q, Estimate{.derivative = sums[0],
                      .size = std::abs(sums[0]) + 16 * std::abs(sums[1]),
                      .truncation = std::abs(sums[2]) + std::abs(sums[3]),
                      .noise = noise * (near.cwiseAbs().maxCoeff() + std::abs(differences.x[q] * sums[0]))});
  }
}

void check_shape(const Differences& differences, const ConstRows& other) {
  if (other.rows() != differences.values.rows() || other.cols() != differences.x.size())
    throw std::invalid_argument("The function must give values of one shape at all steps.");
}

void check_shapes(const Differences& differences) {
  check_shape(differences, differences.values);
  for (const ConstRows& near : differences.near) check_shape(differences, near);
}

}  // namespace

Matrix estimate_derivatives(const Differences& differences) {
  check_shapes(differences);
  const Index rows = differences.values.rows();
  Matrix out(4 * rows, differences.x.size());
  for (Index row = 0; row < rows; ++row) {
    for_each_estimate(differences, row, [&](Index q, const Estimate& estimate) {
      out(row, q) = estimate.derivative;
      out(rows + row, q) = estimate.size;
      out(2 * rows + row, q) =
          estimate.truncation < infinity ? estimate.truncation : std::numeric_limits<double>::quiet_NaN();
      out(3 * rows + row, q) = estimate.noise;
    });
  }
  return out;
}

Screened screen_derivatives(const Differences& differences, double rough, double tolerance) {
  check_shapes(differences);
  Matrix derivatives(differences.values.rows(), differences.values.cols());
  Vector largest = Vector::Zero(derivatives.rows());
  Vector excess = Vector::Zero(derivatives.rows());
  for (Index row = 0; row < derivatives.rows(); ++row) {
    const auto values = differences.values.row(row);
    const auto is_unmoved = [&](const ConstRows& near) { return near.row(row) == values; };
    if (std::ranges::all_of(differences.near, is_unmoved) &&
        values.allFinite()) {  // as most of a system's are
      derivatives.row(row).setZero();
      continue;
    }
    double most = 0;
    double worst = 0;
    for_each_estimate(differences, row, [&](Index q, const Estimate& estimate) {
      derivatives(row, q) = estimate.derivative;
      if (estimate.truncation < rough * estimate.size) most = std::max(most, std::abs(estimate.derivative));
      const double error = estimate.truncation - tolerance * estimate.size - estimate.noise;
      worst = std::max(worst, std::isfinite(error) ? error : infinity);
    });
    largest[row] = most;
    excess[row] = worst;
  }
  return {.derivatives = std::move(derivatives), .largest = std::move(largest), .excess = std::move(excess)};
}

}  // namespace dgcalculus::nonlinear
