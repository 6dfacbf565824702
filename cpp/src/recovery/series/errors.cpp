#include "recovery/series/errors.hpp"

#include <algorithm>
#include <cmath>

#include "recovery/series/stairs.hpp"

namespace dgcalculus::recovery::series {
namespace {

void add_shared_errors(Column x, Column y, double variance, const Correlation& correlation, Errors& errors) {
  const SharedErrors shared =
      shared_errors(Lattice{.axes = {x}, .values = {y.data()}}, variance, correlation);
  if (shared.belief == 0) return;
  const std::vector<double> steps = typical_steps(x);
  errors.distance = shared.distance[0];
  errors.lasting = errors.evident;
  errors.lasting.is_known = true;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double rows = std::max(1.0, errors.distance / steps[i]);
    errors.lasting.variance[i] = std::max(errors.evident.variance[i], shared.variance * rows);
  }
  errors.belief = shared.belief;
  if (correlation.source != Correlation::Source::given)
    errors.belief *= exceeds(median(errors.lasting.variance) / (median(errors.evident.variance) + tiny),
                             tuning::shelf_height);
  errors.share = correlation.source == Correlation::Source::unasked ? 0 : errors.belief;
}

}  // namespace

Errors find_errors(Column x, Column y, double variance, const Correlation& correlation) {
  Errors errors;
  errors.evident =
      variance > 0 ? Noise{.variance = std::vector(x.size(), variance), .is_known = true} : find_noise(x, y);
  const Stairs stairs(x, y);
  if (stairs.are_many() && stairs.clarity() < 1) {
    const bool is_unasked = correlation.source == Correlation::Source::unasked;
    errors.lasting = stairs.added_to(errors.evident);
    errors.share = is_unasked || correlation.is_independent() ? stairs.clarity() : 1;
    errors.belief = is_unasked ? 1 : errors.share;
    errors.distance = stairs.length();
    return errors;
  }
  if (stairs.are_many()) {
    errors.evident = stairs.added_to(std::move(errors.evident));
  } else if (stairs.clarity() > 0) {
    errors.hidden_slopes = stairs.hidden_slopes();
    for (double& slope : errors.hidden_slopes) slope *= stairs.clarity();
  }
  add_shared_errors(x, y, variance, correlation, errors);
  return errors;
}

bool runs_backward(Column y) {
  double moment = 0;
  for (Index i = 1; i + 1 < std::ssize(y); ++i)
    moment += static_cast<double>(2 * i + 1 - std::ssize(y)) * std::abs(y[i - 1] + y[i + 1] - 2 * y[i]);
  return moment < 0;
}

Noise evident_noise(Column x, Column y) { return find_errors(x, y, unknown, {}).evident; }

}  // namespace dgcalculus::recovery::series
