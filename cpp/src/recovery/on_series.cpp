// A series has three slopes at each row: the local one of the other stages, which keeps to its side of a
// kink; that of an interpolating polynomial, for exact values; and that of smoothing splines, for noisy ones.

#include <algorithm>
#include <cmath>

#include "dgcalculus/runtime/threads.hpp"
#include "dgcalculus/series/interpolation.hpp"
#include "recovery/stages.hpp"

namespace dgcalculus::recovery {
namespace {

/// A spline's slope counts fully if its squared distance from the local one is at most this many times what
/// noise explains, and from twice that on not at all. Noise must almost never reach it, for the local slope
/// can be a thousand times worse.
constexpr double near_local = 80;

/// Their risks count this little, because they overstate the error more than the local one's does.
constexpr double spline_discount = 0.3;
constexpr double interpolation_discount = 0.1;

/// Interpolation takes at least this many times as much from noise as the local fit.
constexpr double interpolation_noise = 2;

/// The rows on either side whose noise reaches a local slope, and those that its stages look at.
constexpr Index noise_reach = 3;
constexpr Index stage_reach = 40;

/// Noise counts as smoothed where less than this part of the variance that it caused is left.
constexpr double smoothed_part = 0.5;

/// In a series of more rows, the local slope is found only where it may count. It cannot beside a spline with
/// this part of a chord's risk, or beside a polynomial with this part of the squared slope as its risk.
constexpr Index long_series = 8192;
constexpr double far_better = 0.01;
constexpr double converged = 1e-14;

class SeriesSlopes {
 public:
  SeriesSlopes(const Sites& sites, Channel& channel) : channel_(&channel) {
    for (Id site = 0; site < sites.size(); ++site) {
      if (sites.present()[site] == 0) continue;
      sites_.push_back(site);
      x_.push_back(sites.cloud().position(site)[0]);
      y_.push_back(channel.rows[0][site]);
    }
    if (channel.noise != 0) splines_ = series::smooth(x_, y_, channel.noise);
    channel.slope = Slopes(sites.size(), channel.part.count);
    channel.risk = channel.width = Numbers(sites.size());
  }

  /// `width` gets the distance over which the error changes, where the channel's own stays zero.
  void run(const Cloud& cloud, Numbers& width) {
    Flags open(x_.size(), 1);
    if (size() > long_series) for_rows([&](Index i) { open[i] = settle(i, width) ? 0 : 1; });
    if (std::ranges::count(open, 1) == 0) return;
    Flags wanted(cloud.size());
    for (Index i = 0, done = 0; i < size(); ++i) {
      const Index end = open[i] != 0 ? std::min(i + stage_reach + 1, size()) : 0;
      for (done = std::max(done, i - stage_reach); done < end; ++done) wanted[sites_[done]] = 1;
    }
    Sites near(cloud, std::move(wanted));
    Channel local;
    local.rows = {channel_->rows[0]};
    local.noise = channel_->noise;
    const Survey survey = choose_slopes(near, {&local, 1});
    for_rows([&](Index i) {
      if (open[i] == 0) return;
      width[sites_[i]] = survey.width[sites_[i]];
      combine(i, local, survey.amplification[sites_[i]]);
    });
  }

 private:
  [[nodiscard]] Index size() const { return std::ssize(x_); }
  [[nodiscard]] bool is_noisy(Index i) const { return !splines_.noise.empty() && splines_.noise[i] > 0; }

  void for_rows(const auto& task) const {
    runtime::parallel_ranges(size(), 4096, 100, [&](Index first, Index last) {
      for (Index i = first; i < last; ++i) task(i);
    });
  }

  [[nodiscard]] double noise_near(Index i) const {
    if (!is_noisy(i)) return 0;
    const Index first = std::max<Index>(i - noise_reach, 0);
    return std::ranges::max(
        std::span(splines_.noise).first(std::min(i + noise_reach + 1, size())).subspan(first));
  }

  /// Moves a row's slope by a share of the way to another. Their errors are taken to be alike.
  void blend(Index i, double share, double slope, double risk) {
    double& own = channel_->slope[sites_[i]](0, 0);
    double& own_risk = channel_->risk[sites_[i]];
    own = std::lerp(own, slope, share);
    own_risk = squared(std::lerp(std::sqrt(own_risk), std::sqrt(risk), share));
  }

  /// Returns whether the row can do without a local slope.
  bool settle(Index i, Numbers& width) {
    const Index before = std::max<Index>(i - 1, 0);
    const Index after = std::min(i + 1, size() - 1);
    const double run = width[sites_[i]] = x_[after] - x_[before];
    if (is_noisy(i)) {
      const double chord_risk = 2 * noise_near(i) / squared(run);
      const double gap = squared((y_[after] - y_[before]) / run - splines_.slope[i]);
      if (splines_.risk[i] > far_better * chord_risk || gap > near_local * chord_risk) return false;
      blend(i, 1, splines_.slope[i], splines_.risk[i]);
      channel_->width[sites_[i]] = splines_.width[i];
      return true;
    }
    const series::Interpolated found = series::interpolate(x_, y_, i);
    if (!(found.risk <= converged * squared(found.slope))) return false;
    blend(i, 1, found.slope, found.risk);
    return true;
  }

  void combine(Index i, const Channel& local, double amplification) {
    const Id site = sites_[i];
    const double from_noise = amplification * noise_near(i);
    const double& slope = channel_->slope[site](0, 0) = local.slope[site](0, 0);
    const double& risk = channel_->risk[site] = std::max(local.risk[site], from_noise);
    if (!std::isfinite(slope)) return;
    if (!is_noisy(i) || splines_.risk[i] > far_better * from_noise) {
      const series::Interpolated found = series::interpolate(x_, y_, i);
      const double own = std::max(found.risk, interpolation_noise * from_noise);
      const double counted_risk =
          std::max(interpolation_discount * found.risk, interpolation_noise * from_noise);
      if (std::isfinite(own)) blend(i, share_by_risk(counted_risk, risk), found.slope, own);
    }
    if (!is_noisy(i)) {
      if (const std::optional<double> straight = series::straight_slope_at(x_, y_, i))
        blend(i, 1, *straight, 0);
      return;
    }
    // Noise can throw the local slope off too, so the plain one must object as well.
    const double spline = splines_.slope[i];
    const double gap = std::fmin(squared(spline - slope), squared(spline - local.plain[site](0, 0)));
    const double share = ramp(gap / (risk + splines_.risk[i]), near_local, 2 * near_local) *
                         share_by_risk(spline_discount * splines_.risk[i], risk);
    blend(i, share, spline, splines_.risk[i]);
    if (share > 0.5 && splines_.risk[i] < smoothed_part * from_noise)
      channel_->width[site] = splines_.width[i];
  }

  Channel* channel_;
  std::vector<Id> sites_;  ///< of each row
  std::vector<double> x_;
  std::vector<double> y_;
  series::Smoothed splines_;
};

}  // namespace

Numbers choose_series_slopes(const Sites& sites, std::span<Channel> channels) {
  Numbers width(sites.size());
  for (Channel& channel : channels) SeriesSlopes(sites, channel).run(sites.cloud(), width);
  return width;
}

}  // namespace dgcalculus::recovery
