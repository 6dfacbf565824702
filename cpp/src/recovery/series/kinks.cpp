// A row is at a kink if a polynomial with a hinge there fits its neighbours far better than one more degree.

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "dgcalculus/runtime/threads.hpp"
#include "recovery/parameters.hpp"
#include "recovery/series/errors.hpp"
#include "recovery/series/smoothing.hpp"

namespace dgcalculus::recovery::series {
namespace {

/// The gain of a hinge at a row, over the noise.
double evidence(Column x, Column y, Index row, Index reach, double noise) {
  using Window = Eigen::Array<double, Eigen::Dynamic, 1, Eigen::ColMajor, 2 * limit::kink_reach + 1>;
  const Index first = std::max<Index>(row - reach, 0);
  const Index count = std::min(row + reach + 1, std::ssize(x)) - first;
  if (count < 4) return 0;
  const Window t = (Window::Map(&x[first], count) - x[row]) / (x[first + count - 1] - x[first]);
  Window rest = Window::Map(&y[first], count) - y[row];
  Window hinge = t.abs();
  const auto remove = [](const Window& unit, Window& from) { from -= (unit * from).sum() * unit; };
  const Index terms = std::clamp<Index>(count - 4, 2, 4);
  Window before = Window::Zero(count);
  Window unit = Window::Constant(count, 1 / std::sqrt(count));
  for (Index k = 0; k < terms; ++k) {  // Orthonormal polynomials, by their recurrence.
    remove(unit, rest);
    remove(unit, hinge);
    Window next = t * unit;
    remove(unit, next);
    remove(before, next);
    before = unit;
    unit = next / next.matrix().norm();
  }
  Window smooth_rest = rest;
  remove(unit, smooth_rest);
  remove(hinge / hinge.matrix().norm(), rest);
  const double left = rest.square().sum();
  const auto degrees_of_freedom = static_cast<double>(count - terms - 1);
  // With f degrees of freedom, the residuals' square falls to the part p^(2/f) with a chance of about p.
  const double chance = noise > 0 ? 1 : std::pow(tuning::kink_chance, 2 / degrees_of_freedom);
  const double rounding = (tolerance::rounding * Window::Map(&y[first], count)).square().sum();
  return (smooth_rest.square().sum() - left) / std::max({left / (chance * degrees_of_freedom), noise,
                                                         rounding, std::numeric_limits<double>::min()});
}

}  // namespace

std::vector<Index> find_kinks(Column x, Column y) {
  const Index n = std::ssize(x);
  const std::vector<double> noise = evident_noise(x, y).variance;
  std::vector<Index> kinks;
  std::vector<double> gains(n);
  // The narrow windows part close kinks, and the wide ones see through noise.
  for (const Index reach : {Index{2}, limit::kink_reach / 9, limit::kink_reach / 3, limit::kink_reach}) {
    runtime::parallel_ranges(n, 1024, 100 * reach, [&](Index first, Index last) {
      for (Index i = std::max<Index>(first, 1); i < std::min(last, n - 1); ++i)
        gains[i] = evidence(x, y, i, reach, noise[i]);
    });
    std::vector<Index> found;
    for (Index i = 1; i < n - 1; ++i) {
      if (!(gains[i] > tuning::kink_evidence)) continue;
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

}  // namespace dgcalculus::recovery::series
