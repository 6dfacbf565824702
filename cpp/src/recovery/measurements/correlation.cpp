// With a growing lag, the differences of a smooth signal grow steeply. Those of noise level off at its
// variance, whatever has filtered it. The knee before that shelf is the distance over which errors are
// shared.

#include "recovery/measurements/correlation.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "dgcalculus/runtime/threads.hpp"
#include "recovery/least_squares/fits.hpp"
#include "recovery/measurements/variogram.hpp"
#include "recovery/statistics.hpp"

namespace dgcalculus::recovery {
namespace {

/// The variogram at lags that grow by a fifth, and are the same along all axes.
class ShelfSearch {
 public:
  explicit ShelfSearch(const Variogram& variogram)
      : variogram_(&variogram),
        dim_(static_cast<double>(variogram.axes().size())),
        limits_(dim_ > 1 ? tuning::grid_noise : tuning::series_noise) {
    Index longest = variogram.size();
    for (const int axis : variogram.axes())
      longest = std::min(longest, variogram.rows(axis) / (limits_.order + 2));
    for (Index lag = 1; lag <= longest; lag += std::max<Index>(lag / 5, 1))
      lags_.push_back(static_cast<double>(lag));
    variances_.resize(lags_.size());
    const Index cost = 100 * std::min(variogram.size(), limit::sampled_sites);
    runtime::parallel_ranges(std::ssize(lags_), 1, cost, [&](Index k, Index /*end*/) {
      const auto lag = static_cast<Index>(lags_[k]);
      variances_[k] = variogram.at({lag, lag, lag}, limits_.order) + squared(tolerance::rounding);
    });
    variances_.erase(std::ranges::find_if(variances_, [](double own) { return std::isnan(own); }),
                     variances_.end());
    lags_.resize(variances_.size());
  }

  /// The belief in a shelf, and its knee in rows. Several shelves count by their beliefs.
  [[nodiscard]] std::pair<double, double> find() const {
    if (lags_.empty()) return {0, 1};
    const double total = variogram_->total() + tiny;
    // Where readings are held or interpolated, most adjacent rows show nothing.
    const double roughness =
        dim_ > 1 ? variances_[0] : variogram_->at({1, 1, 1}, limits_.order, false) + tiny;
    double was_level = 0;
    double is_signal = 0;
    double most = 0;
    double beliefs = 0;
    double logs = 0;
    for (std::size_t k = 0; k < lags_.size(); ++k) {
      const auto last = std::ranges::lower_bound(lags_, lags_[k] * std::pow(tuning::shelf_span, 1 / dim_));
      const double independent = static_cast<double>(variogram_->size()) / std::pow(lags_[k], dim_);
      if (last == lags_.end() || independent < tuning::shelf_values) break;
      const auto ahead = std::span(variances_).subspan(k);
      const auto shelf = std::span(variances_).first(last - lags_.begin() + 1).subspan(k);
      const double level =
          std::ranges::min(ahead);  // Noise does not vanish at a longer lag, as a period does.
      const double tilt = std::ranges::max(shelf) / level;
      is_signal = std::max(is_signal, was_level * exceeds(tilt, tuning::signal_rise));
      was_level = std::max(was_level, 1 - exceeds(tilt, tuning::shelf_height));
      const double belief = (1 - is_signal) * (1 - exceeds(tilt, tuning::shelf_tilt)) *
                            exceeds(level / variances_[0] / tilt, tuning::shelf_height) *
                            (1 - exceeds(level / total, limits_.variance)) *
                            (1 - exceeds(level / roughness, limits_.smoothness));
      if (belief == 0) continue;
      most = std::max(most, belief);
      beliefs += belief;
      logs += belief * std::log(lag_that_reaches(std::pow(tuning::shelf_knee, dim_) * level));
    }
    return {most, most > 0 ? std::exp(logs / beliefs) : 1};
  }

 private:
  /// The variance must lie above that of the first lag, and below that of some other.
  [[nodiscard]] double lag_that_reaches(double variance) const {
    std::size_t k = 1;
    while (variances_[k] < variance) ++k;
    return std::lerp(lags_[k - 1], lags_[k], 1 - ramp(variance, variances_[k - 1], variances_[k]));
  }

  const Variogram* variogram_;
  double dim_;
  tuning::NoiseLimits limits_;
  Numbers lags_;
  Numbers variances_;
};

double median_step(std::span<const double> axis) {
  Numbers steps;
  for (std::size_t i = 1; i < axis.size(); ++i) steps.push_back(std::abs(axis[i] - axis[i - 1]));
  return steps.empty() ? 1 : median(std::move(steps));
}

/// That of errors which are independent so many rows apart. The order that the signal raises least tells it.
double variance_beyond(const Variogram& variogram, const Point& rows) {
  Variogram::Lags lags{};
  for (const int axis : variogram.axes()) {
    const double most = static_cast<double>(variogram.rows(axis)) / limit::fewest_rows;
    // A distance of a whole number of steps may be given with two digits.
    lags[axis] =
        static_cast<Index>(std::clamp(std::ceil(rows[axis] * (1 - 5 * tolerance::identity)), 1.0, most));
  }
  double least = unknown;
  const int highest = Variogram::highest_order / (variogram.axes().size() > 1 ? 2 : 1);
  for (int order = 2; order <= highest; ++order) least = std::fmin(least, variogram.at(lags, order));
  return std::isnan(least) ? 0 : least;
}

/// How many sites lie in a box with these sides, by the spread of a patch that has as many in each direction.
double sites_within(const Cloud& cloud, std::span<const Id> patch, const Point& sides) {
  const TangentSpace& space = cloud.tangent_space(patch.front());
  Eigen::Matrix3Xd offsets(3, patch.size());
  for (Index k = 0; k < offsets.cols(); ++k) {
    const Point offset = space.along(cloud.offset(patch.front(), patch[k]).value_or(Point::Zero()));
    offsets.col(k) = (sides.array() > 0).select(offset.array() / sides.array(), 0);
  }
  offsets.colwise() -= offsets.rowwise().mean().eval();
  const auto count = static_cast<double>(patch.size());
  const Point spreads =
      Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>(offsets * offsets.transpose() / count).eigenvalues();
  double within = 1;
  for (const double spread :
       spreads.tail(space.rank))  // Points that fill a length l have the variance l^2 / 12.
    within *= std::max(1.0, std::pow(count, 1.0 / space.rank) / std::sqrt(12 * std::max(spread, tiny)));
  return std::min(within, static_cast<double>(cloud.size()));
}

}  // namespace

SharedErrors shared_errors(const Lattice& lattice, double variance, const Correlation& correlation) {
  if (correlation.is_independent() || variance == 0) return {};
  const Variogram variogram(lattice);
  const bool is_given = correlation.source == Correlation::Source::given;
  const bool is_all_known = is_given && variance > 0;
  if (variogram.axes().empty() && !is_all_known) return {};
  const auto [belief, knee] = is_given ? std::pair(1.0, 1.0) : ShelfSearch(variogram).find();
  if (belief == 0) return {};
  SharedErrors found{.belief = belief, .distance = correlation.distance};
  Point rows = Point::Ones();
  for (int axis = 0; axis < std::ssize(lattice.axes); ++axis) {
    const double step = median_step(lattice.axes[axis]);
    if (!is_given && std::ranges::count(variogram.axes(), axis) > 0) found.distance[axis] = knee * step;
    rows[axis] = std::clamp(found.distance[axis] / step, 1.0, static_cast<double>(variogram.rows(axis)));
  }
  found.sites = rows.prod();
  if (found.sites < 1 + tolerance::identity) return {};
  if (is_all_known) {
    found.variance = variance;
    return found;
  }
  // A known variance may already allow for the sharing.
  found.variance = std::fmax(variance_beyond(variogram, rows), variance / found.sites);
  return found.variance > 0 ? found : SharedErrors{};
}

SharedErrors shared_errors(Sites& sites, const ValueArrays& values, double variance,
                           const Correlation& correlation) {
  if (correlation.source != Correlation::Source::given || correlation.is_independent() || variance == 0)
    return {};
  const Cloud& cloud = sites.cloud();
  PatchBuilder builder = sites.builder();
  FitOptions options{.oversampling = tuning::wild_oversampling, .weight = Weight::smoothing};
  Flags sampled(sites.size(), 0);
  Numbers counts;
  for (const Index site : even_sample(sites.size(), limit::sampled_sites / limit::summary_factor)) {
    if (sites.present()[site] == 0) continue;
    sampled[site] = 1;
    const auto patch = builder.patch(static_cast<Id>(site), patch_size(options, cloud.dim()));
    counts.push_back(sites_within(cloud, patch, correlation.distance));
  }
  if (counts.empty()) return {};
  SharedErrors found{
      .belief = 1, .variance = variance, .sites = median(counts), .distance = correlation.distance};
  if (found.sites < 1 + tolerance::identity) return {};
  if (variance > 0) return found;

  // A cubic leaves most of the errors in its residual, if it has a few independent ones for each term.
  options.oversampling = tuning::candidate_oversampling * found.sites;
  while (patch_size(options, cloud.dim()) > limit::smoothing_sites)
    options.oversampling /= tuning::transition;
  Numbers residuals(sites.size(), unknown);
  fit(sites, sampled, values, options, [&](Id site, const Fit& fitted) {
    if (fitted.has_residual()) residuals[site] = fitted.residual_variance({.count = std::ssize(values)});
  });
  std::erase_if(residuals, [](double residual) { return !(residual > 0); });
  if (residuals.empty()) return {};
  found.variance = median(std::move(residuals));
  return found;
}

}  // namespace dgcalculus::recovery
