#include "recovery/measurements/variogram.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "recovery/statistics.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::recovery {
namespace {

using DifferenceWeights =
    Eigen::Array<double, Eigen::Dynamic, 1, Eigen::ColMajor, Variogram::highest_order + 1>;

/// Of a divided difference, with the length 1.
DifferenceWeights difference_weights(std::span<const double> x, Index first, Index lag, int order) {
  DifferenceWeights t(order + 1);
  const double scale = 1 / (x[first + order * lag] - x[first]);
  for (int j = 0; j <= order; ++j) t[j] = (x[first + j * lag] - x[first]) * scale;
  DifferenceWeights products = DifferenceWeights::Ones(order + 1);
  for (int j = 0; j <= order; ++j) {
    for (int k = 0; k <= order; ++k) products[j] *= k == j ? 1 : t[j] - t[k];
  }
  return products.inverse().matrix().normalized();
}

double variance_of_squares(Numbers squares, bool robust) {
  if (std::ssize(squares) < limit::fewest_rows) return unknown;
  const auto count =
      static_cast<Index>((robust ? tuning::kept_squares : 1) * static_cast<double>(squares.size()));
  std::ranges::nth_element(squares, squares.begin() + count);
  return std::accumulate(squares.begin(), squares.begin() + count, 0.0) / static_cast<double>(count) /
         (robust ? tuning::mean_of_kept_squares : 1);
}

}  // namespace

Variogram::Variogram(const Lattice& lattice) : lattice_(&lattice) {
  for (int axis = 0; axis < std::ssize(lattice.axes); ++axis) {
    size_ *= rows(axis);
    if (rows(axis) >= limit::lattice_rows) axes_.push_back(axis);
  }
}

void Variogram::add_square(Index number, const Lags& lags, int order, std::vector<Numbers>& squares) const {
  std::array<DifferenceWeights, 3> weights;
  weights.fill(DifferenceWeights::Ones(1));
  std::array<Index, 3> strides{};
  Index first = 0;
  for (Index axis = std::ssize(lattice_->axes) - 1, stride = 1; axis >= 0; --axis) {
    const Index length = std::ssize(lattice_->axes[axis]);
    const Index starts = length - order * lags[axis];
    if (lags[axis] > 0)
      weights[axis] = difference_weights(lattice_->axes[axis], number % starts, lags[axis], order);
    first += number % starts * stride;
    number /= starts;
    strides[axis] = lags[axis] * stride;
    stride *= length;
  }
  for (std::size_t c = 0; c < squares.size(); ++c) {
    const double* values = lattice_->values[c] + first;
    double sum = 0;
    for (Index i = 0; i < weights[0].size(); ++i) {
      for (Index j = 0; j < weights[1].size(); ++j) {
        for (Index k = 0; k < weights[2].size(); ++k)
          sum += weights[0][i] * weights[1][j] * weights[2][k] *
                 (values[i * strides[0] + j * strides[1] + k * strides[2]] - values[0]);
      }
    }
    if (std::isfinite(sum)) squares[c].push_back(sum * sum);
  }
}

double Variogram::at(const Lags& lags, int order, bool robust) const {
  Lags used{};
  for (const int axis : axes_) used[axis] = lags[axis];
  Index starts = 1;
  for (int axis = 0; axis < std::ssize(lattice_->axes); ++axis)
    starts *= std::max<Index>(rows(axis) - order * used[axis], 0);
  std::vector<Numbers> squares(lattice_->values.size());
  for (const Index number : even_sample(starts, limit::sampled_sites)) {
    runtime::allow_interrupt(number);
    add_square(number, used, order, squares);
  }
  double sum = 0;
  for (Numbers& own : squares) sum += variance_of_squares(std::move(own), robust);
  return sum;
}

double Variogram::total() const {
  double sum = 0;
  for (const double* values : lattice_->values) {
    const Eigen::Map<const Eigen::ArrayXd> all(values, size_);
    const auto count = static_cast<double>(all.isFinite().count());
    const double mean = all.isFinite().select(all, 0).sum() / count;
    sum += all.isFinite().select(all - mean, 0).square().sum() / count;
  }
  return sum;
}

}  // namespace dgcalculus::recovery
