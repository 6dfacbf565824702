// A row is at a kink if a polynomial with a hinge there fits its neighbours far better than one more degree.

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>

#include "dgcalculus/runtime/threads.hpp"
#include "series/noise.hpp"

namespace dgcalculus::series {
namespace {

/// The windows reach this many rows to each side. The narrow ones part close kinks, and the wide ones see
/// through noise.
constexpr std::array<Index, 4> reaches{2, 4, 12, 40};

/// The hinge must gain this many times the variance of the noise.
constexpr double kink_evidence = 40;

/// The gain of a hinge at a row, over the noise.
double evidence(Column x, Column y, Index row, Index reach, double noise) {
  using Block = Eigen::Array<double, Eigen::Dynamic, 1, Eigen::ColMajor, 2 * reaches.back() + 1>;
  const Index first = std::max<Index>(row - reach, 0);
  const Index count = std::min(row + reach + 1, std::ssize(x)) - first;
  if (count < 4) return 0;
  const Block t = (Block::Map(&x[first], count) - x[row]) / (x[first + count - 1] - x[first]);
  Block rest = Block::Map(&y[first], count) - y[row];
  Block hinge = t.abs();
  const auto remove = [](const Block& unit, Block& from) { from -= (unit * from).sum() * unit; };
  const Index terms = std::clamp<Index>(count - 4, 2, 4);
  Block before = Block::Zero(count);
  Block unit = Block::Constant(count, 1 / std::sqrt(count));
  for (Index k = 0; k < terms; ++k) {  // Orthonormal polynomials, by their recurrence.
    remove(unit, rest);
    remove(unit, hinge);
    Block next = t * unit;
    remove(unit, next);
    remove(before, next);
    before = unit;
    unit = next / next.matrix().norm();
  }
  Block smooth_rest = rest;
  remove(unit, smooth_rest);
  remove(hinge / hinge.matrix().norm(), rest);
  const double left = rest.square().sum();
  const auto freedom = static_cast<double>(count - terms - 1);
  // A few residuals may be small by chance.
  const double doubt = noise > 0 ? 1 : std::pow(1e4, 2 / freedom);
  const double rounding = 1e-26 * Block::Map(&y[first], count).square().maxCoeff();
  return (smooth_rest.square().sum() - left) / std::max({doubt * left / freedom, noise, rounding, 1e-300});
}

}  // namespace

std::vector<Index> find_kinks(Column x, Column y) {
  const Index n = std::ssize(x);
  const std::vector<double> noise = find_noise(x, y).variance;
  std::vector<Index> kinks;
  std::vector<double> gains(n);
  for (const Index reach : reaches) {
    runtime::parallel_ranges(n, 1024, 100 * reach, [&](Index first, Index last) {
      for (Index i = std::max<Index>(first, 1); i < std::min(last, n - 1); ++i)
        gains[i] = evidence(x, y, i, reach, noise[i]);
    });
    std::vector<Index> found;
    for (Index i = 1; i < n - 1; ++i) {
      if (!(gains[i] > kink_evidence)) continue;
      const auto known = std::ranges::lower_bound(kinks, i - reach);
      const auto rivals =
          std::span(gains).first(std::min(n, i + reach)).subspan(std::max<Index>(i - reach + 1, 0));
      if ((known == kinks.end() || *known > i + reach) && std::ranges::max(rivals) <= gains[i])
        found.push_back(i);
    }
    kinks.insert(kinks.end(), found.begin(), found.end());
    std::ranges::sort(kinks);
  }
  return kinks;
}

}  // namespace dgcalculus::series
