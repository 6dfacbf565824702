#include <algorithm>
#include <cmath>

#include "recovery/stages.hpp"

namespace dgcalculus::recovery {
namespace {

/// A patch is rough if its misfit is this many times that of the calmest patch nearby. Beyond the second
/// factor, no noise can be the cause.
constexpr double likely_rough = 30;
constexpr double certainly_rough = 300;

/// And around it, the high degree must leave this part of the misfit. On smooth data it helps more.
constexpr double stalled = 0.08;

/// By the dimension, the rings within which a calm patch is looked for, even from the middle of a sheet.
/// Scattered points have two more, for their rings are thin.
constexpr std::array calm_rings{12, 8, 4};

/// A donor's patch is small, so that it fits beside a border. A site asks all within a wider one.
constexpr Recipe donor_recipe{.spare = 1.35};
constexpr Recipe asked_recipe{.spare = 3};

/// By symmetry a small patch may fit across a sheet. So a donor's misfit includes this part of the one that
/// its own terms predict.
constexpr double predicted_share = 0.03;

/// The other patches must have this many times less risk than the site's own.
constexpr double margin = 3;

/// A risk below this part of the squared slope is rounding.
constexpr double rounding = 1e-20;

/// Patches that fit better than this part of the rough one's misfit are equally good. Otherwise rounding
/// would choose between two straight sides.
constexpr double equally_good = 1e-12;

/// On a surface, a patch serves a site whose tangents are within about 30 degrees of its own.
constexpr double most_tilt = 0.25;

/// A slope, and its risk.
using Offer = std::pair<Slope, double>;

struct Donor {
  double misfit = 0;
  double amplification = 0;  ///< zero if the fit is of no use
};

/// What the mean of a polynomial over a cell has beyond its value at the centroid, to second order.
double bulge(const Cubic& cubic, const Point& local, const Moments& m) {
  const Eigen::Matrix3d covariance{{m[0], m[1], m[2]}, {m[1], m[3], m[4]}, {m[2], m[4], m[5]}};
  return cubic.bend(local).cwiseProduct(cubic.frame * covariance * cubic.frame.transpose()).sum() / 2;
}

/// Compact cubics around the rough sites.
class Donors {
 public:
  Donors(Sites& sites, const Channel& channel) : cloud_(&sites.cloud()), rows_(channel.rows) {
    std::vector<std::atomic<std::uint8_t>> marks(sites.size());
    sites.walk(channel.rough, 200, [&](std::span<const Id> run, Walker& walker) {
      int rings = 0;
      for (const Id site : run) {
        for (const Id member : around(site, walker)) marks[member].store(1, std::memory_order_relaxed);
        rings = std::max(rings, walker.rings());
      }
      return rings;
    });
    const Flags wanted(marks.begin(), marks.end());
    Id count = 0;
    for (const std::uint8_t flag : wanted) numbers_.push_back(flag != 0 ? count++ : no_id);
    donors_.resize(count);
    const Index components = std::ssize(rows_);
    cubics_.resize(count * components);
    fit(sites, wanted, rows_, donor_recipe, [&](Id site, const Fit& found) {
      for (Index c = 0; c < components; ++c) cubics_[numbers_[site] * components + c] = found.cubic(c);
      donors_[numbers_[site]] = {
          .misfit = found.misfit({.count = components}) +
                    predicted_share * found.next_misfit({.count = components}),
          .amplification = found.is_checked() && found.is_whole() ? found.amplification() : 0};
    });
  }

  std::span<const Id> around(Id site, Walker& walker) const {
    return walker.patch(site, patch_size(asked_recipe, cloud_->span(site).rank));
  }

  /// The slope that a donor gives a site, and its risk. That grows with the distance, and with how far the
  /// donor misses the site's value. An offer whose risk must exceed `most` is not worked out.
  [[nodiscard]] std::optional<Offer> offer(Id from, Id site, double noise, double most) const {
    const Donor& donor = donors_[numbers_[from]];
    const Span& span = cloud_->span(site);
    const std::optional<Point> offset = cloud_->offset(from, site);
    if (donor.amplification == 0 || !offset) return std::nullopt;
    if (span.rank < 3 &&
        (span.axes.transpose() * cloud_->span(from).axes).squaredNorm() < span.rank - most_tilt)
      return std::nullopt;
    if (cloud_->span(from).rank != span.rank) return std::nullopt;
    const Cubic* cubics = &cubics_[numbers_[from] * rows_.size()];
    const Point local = cubics->frame * *offset;
    const double factor = donor.amplification * squared(1 + local.squaredNorm());
    double misfit = donor.misfit + noise;
    if (misfit * factor > most) return std::nullopt;
    Slope slope(3, std::ssize(rows_));
    for (Index c = 0; c < slope.cols(); ++c) {
      double miss = cubics[c].value(local[0], local[1], local[2]) - (rows_[c][site] - rows_[c][from]);
      if (cloud_->place() == Place::cell_means) miss += bulge(cubics[c], local, cloud_->moments(site));
      misfit += squared(miss);
      slope.col(c) = cubics[c].slope(local);
    }
    return Offer{span.along(slope), misfit * factor};
  }

 private:
  const Cloud* cloud_;
  Rows rows_;
  std::vector<Id> numbers_;  ///< of each site among the donors
  std::vector<Donor> donors_;
  std::vector<Cubic> cubics_;  ///< (donors, components)
};

/// The offers weighted by their risks, and the risk of that, which includes how far they disagree.
Offer blend_offers(const std::vector<Offer>& offers, double least) {
  Slope mean = Slope::Zero(3, offers.front().first.cols());
  double total = 0;
  for (const auto& [slope, risk] : offers) {
    mean += squared(least / risk) * slope;
    total += squared(least / risk);
  }
  mean /= total;
  double spread = 0;
  for (const auto& [slope, risk] : offers) spread += squared(least / risk) * (slope - mean).squaredNorm();
  return {mean, least + spread / total};
}

void mark_rough(Sites& sites, const Survey& survey, Channel& channel, int rings) {
  const Numbers around = sites.steady_mean(channel.misfit);
  const Numbers calmest = sites.least(around, rings);
  const Numbers high_around = sites.steady_mean(channel.high_misfit);
  sites.add_reach(rings + sites.steady_rings());
  channel.rough.assign(sites.size(), calm);
  sites.for_each(sites.present(), 10, [&](Id site) {
    const double misfit = channel.misfit[site];
    const double risk = misfit * survey.amplification[site];
    const double size = std::fmax(channel.cubic[site].squaredNorm(), channel.plain[site].squaredNorm());
    if (misfit <= likely_rough * calmest[site] || high_around[site] <= stalled * around[site] ||
        risk <= rounding * size)
      return;
    channel.rough[site] = misfit > certainly_rough * calmest[site] ? certain : likely;
    if (channel.rough[site] == certain) channel.risk[site] = std::max(channel.risk[site], risk);
  });
}

}  // namespace

void avoid_borders(Sites& sites, const Survey& survey, Channel& channel) {
  const Geometry& geometry = sites.cloud().geometry();
  const int rings = calm_rings[geometry.dim - 1] + (geometry.blocks.empty() ? 2 : 0);
  mark_rough(sites, survey, channel, rings);
  channel.sided.assign(sites.size(), 0);
  if (std::ranges::count(channel.rough, calm) == sites.size()) return;

  const Numbers noise = sites.least(sites.steady_mean(channel.high_misfit), rings);
  const Donors donors(sites, channel);
  sites.walk(channel.rough, 2000, [&](std::span<const Id> run, Walker& walker) {
    std::vector<Offer> offers;
    for (const Id site : run) {
      offers.clear();
      double least = channel.risk[site];
      for (const Id from : donors.around(site, walker)) {
        const auto offer =
            donors.offer(from, site, noise[site] + equally_good * channel.misfit[site], channel.risk[site]);
        if (!offer) continue;
        offers.push_back(*offer);
        least = std::min(least, offer->second);
      }
      if (!(margin * least < channel.risk[site])) continue;
      const auto [slope, risk] = blend_offers(offers, least);
      channel.slope[site] = slope;
      channel.risk[site] = risk;
      channel.sided[site] = 1;
    }
    return 0;
  });
}

}  // namespace dgcalculus::recovery
