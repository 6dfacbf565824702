// Each level fits a cubic to more sites than the last. Under noise alone, the squared change of the slope is
// about the noise's variance times the drop in amplification. More than that is a feature being blurred.

#include <algorithm>
#include <cmath>

#include "recovery/stages.hpp"

namespace dgcalculus::recovery {
namespace {

/// The settings for curves, surfaces and solids.
struct Settings {
  double noisy;        ///< Noise is looked for where the high degree leaves this part of the cubic's misfit.
  double first_spare;  ///< sites a term, before the first level
  int levels;
  Index jury;  ///< A level is judged on at least this many sites.

  /// The change over what noise explains, up to which a level counts fully, and from which not at all. Along
  /// a line a patch has fewer independent samples of it, so it scatters more.
  double full;
  double none;
};

constexpr std::array<Settings, 3> settings{{
    {.noisy = 0.03, .first_spare = 1.4, .levels = 9, .jury = 100, .full = 2, .none = 5},
    {.noisy = 0.1, .first_spare = 2.2, .levels = 6, .jury = 0, .full = 1, .none = 2.5},
    {.noisy = 0.1, .first_spare = 1.8, .levels = 4, .jury = 0, .full = 1, .none = 2.5},
}};

/// Each level has this many times as many sites.
constexpr double growth = 1.7;

/// An error below this part of the slope is left alone. Rounding to single precision mostly is.
constexpr double worth_smoothing = 1e-4;

/// The noise is the misfits' geometric mean, which a kink hardly moves. It lies this much below their mean.
constexpr double noise_factor = 1.2;

/// In that mean, a misfit counts as at least this part of those around it.
constexpr double least_misfit = 0.01;

/// A level may have this many times the risk that a site has without it.
constexpr double most_added_risk = 100;

class Widening {
 public:
  Widening(Sites& sites, const Survey& survey, Channel& channel)
      : sites_(&sites),
        channel_(&channel),
        settings_(settings[sites.cloud().geometry().dim - 1]),
        share_(sites.size()),
        level_(std::move(channel.cubic)) {
    Numbers sizes(sites.size());
    for (Index i = 0; i < sites.size(); ++i) sizes[i] = level_[i].squaredNorm();
    sizes = sites.mean(sizes);
    const Numbers misfit = sites.steady_mean(channel.misfit);
    const Numbers high_misfit = sites.steady_mean(channel.high_misfit);
    sites.add_reach(sites.steady_rings());
    sites.for_each(survey.checked, 10, [&](Id site) {
      const bool matters =
          high_misfit[site] * survey.amplification[site] > squared(worth_smoothing) * sizes[site];
      if (channel.rough[site] != certain &&
          (channel.noise > 0 || (matters && high_misfit[site] > settings_.noisy * misfit[site])))
        share_[site] = 1 - channel.stacked[site];
    });
    if (std::ranges::count(active(), 1) == 0) return;
    amplification_ = survey.amplification;
    width_ = channel.width = Numbers(sites.size());
    evidence_.resize(sites.size());
    sites.for_each(sites.present(), 10, [&](Id site) {
      evidence_[site].log_misfit =
          std::log(channel.high_misfit[site] + least_misfit * high_misfit[site] + tiny);
    });
  }

  void run() {
    Recipe recipe{.spare = settings_.first_spare, .weight = Weight::bell};
    for (int k = 0; k < settings_.levels && !evidence_.empty(); ++k) {
      recipe.spare *= growth;
      add_level(recipe);
    }
  }

 private:
  void add_level(const Recipe& recipe) {
    sites_->walk(fit_level(recipe), 500, [&](std::span<const Id> run, Walker& walker) {
      int rings = 0;
      for (const Id site : run) {
        judge(site, walker.patch(
                        site, std::max(settings_.jury, patch_size(recipe, sites_->cloud().span(site).rank))));
        rings = std::max(rings, walker.rings());
      }
      return rings;
    });
  }

  /// A site that has stopped keeps that of its last level, and so warns its neighbours.
  struct Evidence {
    double change = 0;  ///< squared, from the level before, over that level's amplification
    double drop = 0;    ///< the part of the amplification that the level takes away
    double log_misfit = 0;
  };

  [[nodiscard]] Flags active() const {
    Flags flags(share_.size());
    for (std::size_t i = 0; i < flags.size(); ++i) flags[i] = share_[i] > 0 ? 1 : 0;
    return flags;
  }

  /// Returns the sites at which it is wider than the last.
  Flags fit_level(const Recipe& recipe) {
    Flags grown(sites_->size(), 0);
    fit(*sites_, active(), channel_->rows, recipe, [&](Id site, const Fit& found) {
      const double before = amplification_[site];
      if (!(found.amplification() < 0.99 * before)) return;
      const Slope slope = found.slope({.count = channel_->part.count});
      grown[site] = 1;
      evidence_[site].change = (slope - level_[site]).squaredNorm() / before;
      evidence_[site].drop = 1 - found.amplification() / before;
      level_[site] = slope;
      amplification_[site] = found.amplification();
      width_[site] = found.width();
    });
    return grown;
  }

  void judge(Id site, std::span<const Id> patch) {
    Evidence sum;
    for (const Id member : patch) {
      sum.change += evidence_[member].change;
      sum.drop += evidence_[member].drop;
      sum.log_misfit += evidence_[member].log_misfit;
    }
    Channel& channel = *channel_;
    const double found = noise_factor * std::exp(sum.log_misfit / static_cast<double>(patch.size()));
    const double noise = channel.noise > 0 ? channel.noise : found;
    const double share =
        std::min(share_[site], ramp(sum.change / (noise * sum.drop + tiny), settings_.full, settings_.none));
    // A site that is far calmer than those around it lies beside a feature, and not in noise.
    share_[site] = noise * amplification_[site] < most_added_risk * channel.risk[site] ? share : 0;
    if (share_[site] == 0) return;
    channel.slope[site] += share * (level_[site] - channel.slope[site]);
    channel.risk[site] = std::lerp(channel.risk[site], noise * amplification_[site], share);
    if (share > 0.5) channel.width[site] = width_[site];
  }

  Sites* sites_;
  Channel* channel_;
  Settings settings_;
  Numbers share_;  ///< of the last level, and zero once a site has stopped
  Slopes level_;
  Numbers amplification_;
  Numbers width_;
  std::vector<Evidence> evidence_;
};

}  // namespace

void smooth(Sites& sites, const Survey& survey, Channel& channel) {
  if (channel.noise != 0) Widening(sites, survey, channel).run();
}

}  // namespace dgcalculus::recovery
