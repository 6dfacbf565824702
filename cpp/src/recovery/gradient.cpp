#include "dgcalculus/recovery/gradient.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "recovery/stages.hpp"

namespace dgcalculus::recovery {
namespace {

void add_plain(Sites& sites, std::span<Channel> channels) {
  std::vector<Part> parts;
  for (const Channel& channel : channels) parts.push_back(channel.part);
  std::vector<Slopes> plain = plain_slopes(sites, rows_of(channels), parts);
  for (std::size_t k = 0; k < channels.size(); ++k) channels[k].plain = std::move(plain[k]);
}

/// Degree 1 has no residual of its own, so its error is its distance from a cubic's slope. Returns the
/// widths.
Numbers fit_one_degree(Sites& sites, std::span<Channel> channels, const Options& options) {
  const bool is_plain = options.degree == 1;
  if (is_plain) add_plain(sites, channels);
  for (Channel& channel : channels) {
    channel.slope = is_plain ? std::move(channel.plain) : Slopes(sites.size(), channel.part.count, unknown);
    channel.risk.assign(sites.size(), 0);
  }
  Numbers width(sites.size());
  if (is_plain && !options.estimate) return width;
  const Recipe recipe{.degree = is_plain ? 3 : options.degree};
  fit(sites, sites.present(), rows_of(channels), recipe, [&](Id site, const Fit& found) {
    width[site] = found.width();
    for (Channel& channel : channels) {
      const Slope slope = found.slope(channel.part);
      if (!is_plain && (found.is_whole() || sites.cloud().is_periodic())) channel.slope[site] = slope;
      const double misfit =
          std::fmax(found.is_checked() ? found.misfit(channel.part) : unknown, channel.noise);
      const double gap = (channel.slope[site] - slope).squaredNorm();
      channel.risk[site] = is_plain ? gap : found.amplification() * misfit;
    }
  });
  return width;
}

/// `first` is the number of the first channel's first component among all.
void write_channel(const Sites& sites, const Channel& channel, const Numbers& width, Index first,
                   Index components, const Gradients& out) {
  sites.for_each(Flags(sites.size(), 1), 10, [&](Id site) {
    const double mask = sites.present()[site] != 0 && channel.slope[site].allFinite() ? 1 : unknown;
    const bool smoothed = !channel.width.empty() && channel.width[site] > 0;
    if (smoothed) out.smoothed[site] = 1;
    for (Index c = 0; c < channel.part.count; ++c) {
      const Index entry = site * components + first + channel.part.first + c;
      for (int a = 0; a < 3; ++a) out.slopes[3 * entry + a] = mask * channel.slope[site](a, c);
      if (out.errors == nullptr) continue;
      out.errors[entry] = mask * std::sqrt(channel.risk[site]);
      out.widths[entry] = smoothed ? channel.width[site] : width[site];
    }
  });
}

}  // namespace

Flags find_present(const Cloud& cloud, const Values& values) {
  if (values.cols() != cloud.size()) throw std::invalid_argument("The values need a column for each site.");
  Flags present(cloud.size());
  for (Index site = 0; site < cloud.size(); ++site)
    present[site] = static_cast<std::uint8_t>(!cloud.links()[site].empty() && values.col(site).allFinite());
  return present;
}

std::vector<Channel> open_channels(const Values& values, bool joint) {
  if (values.rows() > kernel::most_components) throw std::invalid_argument("There are too many components.");
  std::vector<Channel> channels(joint ? 1 : values.rows());
  for (Index c = 0; c < values.rows(); ++c) {
    Channel& channel = channels[joint ? 0 : c];
    channel.rows.push_back(values.row(c).data());
    channel.part = {.first = joint ? 0 : c, .count = std::ssize(channel.rows)};
  }
  return channels;
}

Rows rows_of(std::span<const Channel> channels) {
  Rows rows;
  for (const Channel& channel : channels) rows.insert(rows.end(), channel.rows.begin(), channel.rows.end());
  return rows;
}

Survey choose_slopes(Sites& sites, std::span<Channel> channels) {
  const auto for_each_channel = [&](void (*stage)(Sites&, const Survey&, Channel&), const Survey& survey) {
    const int before = sites.reach();
    int most = 0;
    for (Channel& channel : channels) {  // No channel depends on another, so their reaches do not add up.
      stage(sites, survey, channel);
      most = std::max(most, sites.reach() - before);
      sites.add_reach(before - sites.reach());
    }
    sites.add_reach(most);
  };
  Survey survey = fit_two_degrees(sites, channels);
  add_plain(sites, channels);
  for_each_channel(avoid_borders, survey);
  for_each_channel(guard, survey);
  follow_stacks(sites, survey, channels);
  if (!sites.cloud().geometry().is_series) for_each_channel(smooth, survey);
  return survey;
}

int gradient(const Cloud& cloud, const Values& values, const Options& options, const Gradients& out) {
  if (std::ssize(options.noise) != values.rows() || options.degree < 0 || options.degree > 3)
    throw std::invalid_argument("The options need a noise for each component, and a degree from 0 to 3.");
  const Flags present = find_present(cloud, values);
  int reach = 0;
  for (Index first = 0; first < values.rows(); first += kernel::most_components) {
    Sites sites(cloud, present);
    const Index count = std::min<Index>(kernel::most_components, values.rows() - first);
    std::vector<Channel> channels =
        open_channels({values.row(first).data(), count, values.cols()}, options.joint);
    for (Channel& channel : channels) channel.noise = squared(options.noise[first + channel.part.first]);
    const Numbers width = options.degree > 0           ? fit_one_degree(sites, channels, options)
                          : cloud.geometry().is_series ? choose_series_slopes(sites, channels)
                                                       : choose_slopes(sites, channels).width;
    for (Channel& channel : channels) {  // The results take the room of what is no longer needed.
      channel.plain = channel.cubic = Slopes();
      channel.misfit = channel.high_misfit = channel.stacked = Numbers();
    }
    for (const Channel& channel : channels) write_channel(sites, channel, width, first, values.rows(), out);
    reach = std::max(reach, sites.reach());
  }
  return cloud.reach() + reach;
}

}  // namespace dgcalculus::recovery
