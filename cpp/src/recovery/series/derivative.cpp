#include "recovery/series/derivative.hpp"

#include <algorithm>
#include <cmath>

#include "dgcalculus/runtime/threads.hpp"
#include "recovery/series/errors.hpp"
#include "recovery/series/interpolation.hpp"

namespace dgcalculus::recovery {
namespace {

/// The rows on either side whose noise reaches a local cubic, and those on which the local stages depend.
constexpr Index noise_reach = 3;
const Index stage_reach = tuning::reference_rings + 8 * noise_reach;

using Splines = series::SmoothedDerivative;

/// A row's derivative by one account of the errors.
struct RowResult {
  series::RowEstimate estimate;
  double smoothing_width = 0;  ///< zero where noise is not smoothed
};

bool is_noisy(const Splines& splines, Index i) { return !splines.noise.empty() && splines.noise[i] > 0; }

series::RowEstimate of_spline(const Splines& splines, Index i) {
  return {.derivative = splines.derivative[i], .mse = splines.mse[i]};
}

double noise_near(const Splines& splines, Index i) {
  if (!is_noisy(splines, i)) return 0;
  const Index end = std::min(i + noise_reach + 1, std::ssize(splines.noise));
  return std::ranges::max(std::span(splines.noise).first(end).subspan(std::max<Index>(i - noise_reach, 0)));
}

/// Sorts the sites along their line. Returns false if they lie on none, or if two are at one place.
bool sort_along_line(const Cloud& cloud, Series& series) {
  const Point& origin = cloud.position(series.sites.front());
  Point longest = Point::Zero();
  for (const Id site : series.sites) {
    if ((cloud.position(site) - origin).squaredNorm() > longest.squaredNorm())
      longest = cloud.position(site) - origin;
  }
  series.direction = longest.normalized();
  const auto along = [&](Id site) { return cloud.position(site).dot(series.direction); };
  const auto is_off = [&](Id site) {
    const Point offset = cloud.position(site) - origin;
    return (offset - offset.dot(series.direction) * series.direction).squaredNorm() >
           tolerance::squared_rounding * longest.squaredNorm();
  };
  if (longest.isZero(0) || std::ranges::any_of(series.sites, is_off)) return false;
  if (!std::ranges::is_sorted(series.sites, {}, along)) std::ranges::sort(series.sites, {}, along);
  return std::ranges::adjacent_find(series.sites, {}, along) == series.sites.end();
}

/// One component along one series.
class SeriesDerivative {
 public:
  SeriesDerivative(const Cloud& cloud, Series series, const Correlation& correlation, series::Column wild,
                   Component& component)
      : series_(std::move(series)), component_(&component) {
    for (const Id site : series_.sites) {
      x_.push_back(cloud.position(site).dot(series_.direction));
      y_.push_back(0);
      for (Index c = 0; c < component.range.count; ++c) y_.back() += part_of(c) * component.values[c][site];
    }
    if (series::runs_backward(y_)) reverse();
    if (component.noise_variance != 0) smooth(correlation, wild);
    is_open_.assign(x_.size(), 1);
  }

  /// A long series needs the local stages only at some rows. This finishes the others, and marks the sites
  /// that those stages need.
  void settle(Numbers& patch_width, Flags& wanted) {
    if (size() > limit::long_series)
      for_rows([&](Index i) { is_open_[i] = settle_row(i, patch_width) ? 0 : 1; });
    for (Index i = 0, done = 0; i < size(); ++i) {
      const Index end = is_open_[i] != 0 ? std::min(i + stage_reach + 1, size()) : 0;
      for (done = std::max(done, i - stage_reach); done < end; ++done) wanted[series_.sites[done]] = 1;
    }
  }

  void finish(const Component& local, const PatchProperties& patches, Numbers& patch_width) {
    for_rows([&](Index i) {
      if (is_open_[i] == 0) return;
      const Id site = series_.sites[i];
      double derivative = 0;
      for (Index c = 0; c < local.range.count; ++c)
        derivative += part_of(c) * local.gradient[site].col(c).dot(series_.direction);
      patch_width[site] = patches.width[site];
      const series::RowEstimate nearby{.derivative = derivative, .mse = local.mse[site]};
      write(i, [&](const Splines& splines) { return combine(splines, i, nearby, patches.noise_gain[site]); });
    });
  }

 private:
  [[nodiscard]] Index size() const { return std::ssize(x_); }

  void smooth(Correlation correlation, series::Column wild) {
    correlation.distance = {correlation.distance.cwiseProduct(series_.direction).norm(), 0, 0};
    series::Errors errors = series::find_errors(x_, y_, component_->noise_variance, correlation);
    for (series::Noise* noise : {&errors.evident, &errors.lasting}) {
      for (std::size_t i = 0; i < noise->variance.size() && !wild.empty(); ++i)
        noise->variance[i] *= std::pow(tuning::wild_variance, wild[series_.sites[i]]);
    }
    belief_ = errors.belief;
    share_ = errors.share;
    hidden_slopes_ = std::move(errors.hidden_slopes);
    if (share_ < 1) evident_ = series::smooth(x_, y_, std::move(errors.evident));
    if (belief_ > 0) lasting_ = series::smooth(x_, y_, std::move(errors.lasting));
    const double untaken = correlation.source == Correlation::Source::unasked ? belief_ - share_ : belief_;
    if (2 * untaken > 1) component_->shared_distance = std::max(component_->shared_distance, errors.distance);
  }

  /// Joint components are a gradient, which lies along the series.
  [[nodiscard]] double part_of(Index c) const {
    return component_->range.count == 1 ? 1 : series_.direction[c];
  }

  void reverse() {
    std::ranges::reverse(series_.sites);
    std::ranges::reverse(x_);
    std::ranges::reverse(y_);
    for (double& x : x_) x = -x;
    if (component_->range.count > 1) {
      for (double& y : y_) y = -y;
    }
    series_.direction = -series_.direction;
  }

  void for_rows(const auto& task) const {
    runtime::parallel_ranges(size(), 4096, 100, [&](Index first, Index last) {
      for (Index i = first; i < last; ++i) task(i);
    });
  }

  /// `result_by(splines)` gives the row's result by one account, or nothing. Returns whether all gave one.
  bool write(Index i, const auto& result_by) {
    const std::optional<RowResult> first = result_by(share_ < 1 ? evident_ : lasting_);
    const std::optional<RowResult> second = share_ < 1 && belief_ > 0 ? result_by(lasting_) : first;
    if (!first || !second) return false;
    const double gap = second->estimate.derivative - first->estimate.derivative;
    const double derivative = first->estimate.derivative + share_ * gap;
    // The mean over the two accounts of the error that this result has by each.
    double mse = (1 - belief_) * (first->estimate.mse + squared(share_ * gap)) +
                 belief_ * (second->estimate.mse + squared((1 - share_) * gap));
    // An account that is not taken cannot lower the estimate.
    mse = std::max(mse, (1 - share_) * first->estimate.mse);
    if (!hidden_slopes_.empty()) mse += squared(hidden_slopes_[i]);

    const Id site = series_.sites[i];
    for (Index c = 0; c < component_->range.count; ++c)
      component_->gradient[site].col(c) = part_of(c) * derivative * series_.direction;
    component_->mse[site] = mse;
    component_->smoothing_width[site] = 2 * share_ > 1 ? second->smoothing_width : first->smoothing_width;
    return true;
  }

  /// Returns whether the spline or the interpolant is so good that no local fit can add to it.
  bool settle_row(Index i, Numbers& patch_width) {
    const double chord = patch_width[series_.sites[i]] =
        x_[std::min(i + 1, size() - 1)] - x_[std::max<Index>(i - 1, 0)];
    return write(i, [&](const Splines& splines) -> std::optional<RowResult> {
      if (is_noisy(splines, i)) {
        if (splines.mse[i] > tuning::decisive_part * 2 * noise_near(splines, i) / squared(chord))
          return std::nullopt;
        return RowResult{.estimate = of_spline(splines, i), .smoothing_width = splines.width[i]};
      }
      const series::Interpolation found = series::interpolate(x_, y_, i);
      if (!(found.mse <= tolerance::rounding * squared(found.derivative))) return std::nullopt;
      return RowResult{.estimate = {.derivative = found.derivative, .mse = found.mse}};
    });
  }

  /// Their errors are taken to be alike, so it is the root of the MSE that blends.
  static series::RowEstimate blend(const series::RowEstimate& from, const series::RowEstimate& to,
                                   double share) {
    return {.derivative = std::lerp(from.derivative, to.derivative, share),
            .mse = squared(std::lerp(std::sqrt(from.mse), std::sqrt(to.mse), share))};
  }

  [[nodiscard]] RowResult combine(const Splines& splines, Index i, series::RowEstimate best,
                                  double noise_gain) const {
    if (!std::isfinite(best.derivative)) return {.estimate = best};
    const double from_noise = noise_gain * noise_near(splines, i);
    best.mse = std::max(best.mse, from_noise);
    if (!is_noisy(splines, i) || splines.mse[i] > tuning::decisive_part * from_noise) {
      const auto [derivative, mse, tail] = series::interpolate(x_, y_, i);
      const double floor = tuning::interpolation_noise * from_noise;
      if (std::isfinite(mse))
        best = blend(best,
                     {.derivative = derivative,
                      .mse = std::max(is_noisy(splines, i) ? mse : squared(tail) * mse, floor)},
                     share_by_error(std::max(tuning::series_discount * mse, floor), best.mse));
    }
    if (!is_noisy(splines, i)) {
      const std::optional<double> straight = series::straight_derivative_at(x_, y_, i);
      return {.estimate = straight ? series::RowEstimate{.derivative = *straight, .mse = 0} : best};
    }
    const double share = share_by_error(tuning::series_discount * splines.mse[i], best.mse);
    // Noise counts as smoothed where the spline has most of the say, and takes away most of the noise's
    // variance.
    const bool is_smoothed = 2 * share > 1 && 2 * splines.mse[i] < from_noise;
    return {.estimate = blend(best, of_spline(splines, i), share),
            .smoothing_width = is_smoothed ? splines.width[i] : 0};
  }

  Series series_;
  Component* component_;
  std::vector<double> x_;
  std::vector<double> y_;

  // These are by the members of `series::Errors`.
  Splines evident_;
  Splines lasting_;
  double belief_ = 0;
  double share_ = 0;
  std::vector<double> hidden_slopes_;

  Flags is_open_;  ///< The row needs the local stages.
};

}  // namespace

std::vector<Series> find_series(const Cloud& cloud, const Flags& present) {
  if (cloud.dim() > 1 || cloud.is_periodic() || cloud.location() == Location::cell_means) return {};
  const std::vector<Id> labels = cloud.connected_pieces();
  std::vector<Series> pieces(labels.empty() ? 0 : std::ranges::max(labels) + 1);
  for (Id site = 0; site < cloud.size(); ++site) {
    if (present[site] != 0) pieces[labels[site]].sites.push_back(site);
  }
  std::vector<Series> straight;
  for (Series& piece : pieces) {
    if (piece.sites.size() > 1 && sort_along_line(cloud, piece)) straight.push_back(std::move(piece));
  }
  return straight;
}

void differentiate_series(const Cloud& cloud, std::span<const Series> series, const Correlation& correlation,
                          series::Column wild, Component& component, Numbers& patch_width) {
  if (component.mse.empty()) component.gradient = Gradients(cloud.size(), component.range.count);
  component.mse.resize(cloud.size());
  component.smoothing_width.resize(cloud.size());
  std::vector<SeriesDerivative> derivatives;
  Flags wanted(cloud.size());
  for (const Series& one : series)
    derivatives.emplace_back(cloud, one, correlation, wild, component).settle(patch_width, wanted);
  if (std::ranges::count(wanted, 1) == 0) return;
  Sites sites(cloud, std::move(wanted));
  Component local;
  local.values = component.values;
  local.range.count = component.range.count;
  local.noise_variance = component.noise_variance;
  const PatchProperties patches = run_stages(sites, {&local, 1}, Stages::local);
  for (SeriesDerivative& derivative : derivatives) derivative.finish(local, patches, patch_width);
}

}  // namespace dgcalculus::recovery
