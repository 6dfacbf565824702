#include <algorithm>
#include <cmath>

#include "recovery/stages.hpp"

namespace dgcalculus::recovery {
namespace {

/// The patch has this many sites for each term of the high degree.
constexpr double high_spare = 1.7;

/// The high degree's risk counts this little, because it overstates the error more than the cubic's does.
constexpr double high_discount = 0.7;

/// On a grid the high degree can meet any values along a line, and its residual then misses a kink. So its
/// misfit is at least these parts of what the decay from degree to degree predicts.
constexpr double quartic_floor = 0.5;
constexpr double quintic_floor = 0.15;

/// Where a quintic gains much on the cubic, the data are smooth, and its error is only this part of what
/// noise of the same misfit would leave.
constexpr double least_quintic_risk = 0.15;

/// The high degree may change the slope by this many times the cubic's risk, if whitened. More is an error of
/// its own, as where a patch hides a polynomial that is steep at its centre.
constexpr double longest_step = 20;

/// A patch that is this many times as long as wide may lie in a stack of thin cells.
constexpr double least_stretch = 2.5;

void blend_degrees(Sites& sites, const Survey& survey, Channel& channel) {
  Numbers cubic_risk(sites.size());
  for (Index i = 0; i < sites.size(); ++i) cubic_risk[i] = survey.amplification[i] * channel.misfit[i];
  const Numbers cubic_around = sites.mean(cubic_risk);
  const Numbers high_around = sites.mean(channel.risk);
  sites.for_each(sites.present(), 10, [&](Id site) {
    const double share = share_by_risk(high_discount * high_around[site], cubic_around[site]);
    channel.slope[site] = channel.cubic[site] + share * (channel.slope[site] - channel.cubic[site]);
    channel.risk[site] = std::lerp(cubic_risk[site], channel.risk[site], share);
  });
}

}  // namespace

Survey fit_two_degrees(Sites& sites, std::span<Channel> channels) {
  const Index n = sites.size();
  Survey survey{.amplification = Numbers(n), .width = Numbers(n), .stretched = Flags(n), .checked = Flags(n)};
  for (Channel& channel : channels) {
    for (Slopes* slopes : {&channel.slope, &channel.cubic}) *slopes = Slopes(n, channel.part.count);
    for (Numbers* numbers : {&channel.risk, &channel.misfit, &channel.high_misfit}) numbers->assign(n, 0);
  }
  fit(sites, sites.present(), rows_of(channels), {.higher = true, .spare = high_spare},
      [&](Id site, const Fit& found) {
        survey.amplification[site] = found.amplification();
        survey.width[site] = found.width();
        survey.stretched[site] = found.stretch() > least_stretch ? 1 : 0;
        survey.checked[site] = found.is_checked() ? 1 : 0;
        for (Channel& channel : channels) {
          channel.cubic[site] = found.slope(channel.part);
          channel.slope[site] = found.slope(channel.part, true);
          channel.misfit[site] = std::fmax(found.misfit(channel.part), channel.noise);
          const double decay = found.decay(channel.part);
          const bool is_quartic = high_degree(sites.cloud().span(site).rank) == 4;
          const double least = (is_quartic ? quartic_floor * decay : quintic_floor * squared(decay)) *
                               found.misfit(channel.part);
          channel.high_misfit[site] =
              std::fmax(std::max(found.misfit(channel.part, true), least), channel.noise);
          const double left = channel.high_misfit[site] / (channel.misfit[site] + tiny);
          const double factor = is_quartic ? 1 : std::clamp(3 * left, least_quintic_risk, 1.0);
          const Slope step = channel.slope[site] - channel.cubic[site];
          const double explained =
              longest_step * found.amplification() * channel.misfit[site] / (found.whitened(step) + tiny);
          channel.risk[site] = std::max(factor * found.amplification(true) * channel.high_misfit[site],
                                        step.squaredNorm() * std::max(0.0, 1 - explained));
        }
      });
  for (Channel& channel : channels) blend_degrees(sites, survey, channel);
  sites.add_reach(1);
  return survey;
}

}  // namespace dgcalculus::recovery
