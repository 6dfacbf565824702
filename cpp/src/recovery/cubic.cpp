#include "dgcalculus/recovery/cubic.hpp"

#include <cmath>
#include <stdexcept>

#include "recovery/stages.hpp"

namespace dgcalculus::recovery {
namespace {

/// A polynomial's squared error over that of plain interpolation, up to which it is trusted fully, and from
/// which not at all.
constexpr double trusted = 0.05;
constexpr double distrusted = 0.5;

/// Where the patch is rough, that error counts this many times.
constexpr double suspicion = 1e4;

/// The squared error of plain interpolation around a site. Its slope is off by half of what the true one
/// changes from site to site.
double plain_error(const Sites& sites, const Channel& channel, Id site) {
  double sum = 0;
  double count = tiny;
  sites.for_neighbours(site, [&](Id other) {
    if (!channel.slope[other].allFinite()) return;
    sum += (channel.slope[other] - channel.slope[site]).squaredNorm();
    ++count;
  });
  return (channel.plain[site] - channel.slope[site]).squaredNorm() + sum / count / 4;
}

/// The squared error of a field's slope at a site. The field interpolates what the polynomial misses, and in
/// a thin cell that can be steep.
double field_error(const Sites& sites, const Channel& channel, Id site, const Cubic& cubic) {
  const auto miss = [&, values = channel.rows[0]](Id other) {
    const std::optional<Point> offset = sites.cloud().offset(site, other);
    if (!offset) return 0.0;
    const Point local = cubic.frame * *offset;
    return values[other] - values[site] - cubic.value(local[0], local[1], local[2]) + cubic.terms[0];
  };
  return (cubic.slope(Point::Zero()) - channel.slope[site].col(0)).squaredNorm() +
         plain_size(sites, site, miss);
}

/// Fades each polynomial to the linear one of the chosen slope, by that error.
void fade(Sites& sites, const Channel& channel, Cubic* cubics) {
  Numbers errors(sites.size());
  sites.for_each(sites.present(), 500, [&](Id site) {
    if (channel.slope[site].allFinite()) errors[site] = field_error(sites, channel, site, cubics[site]);
  });
  errors = sites.mean(errors);
  sites.for_each(sites.present(), 100, [&](Id site) {
    Cubic& cubic = cubics[site];
    const double ratio = errors[site] / (plain_error(sites, channel, site) + tiny);
    // In steps, so that rounding in the errors does not reach the field.
    const double trust =
        std::round(256 * ramp(channel.rough[site] == calm ? ratio : suspicion * ratio, trusted, distrusted)) /
        256;
    for (double& term : cubic.terms) term *= trust;
    if (!channel.slope[site].allFinite()) return;
    for (int r = 0; r < 3; ++r) {  // The frame's rows are orthogonal.
      const Point row = cubic.frame.row(r);
      cubic.terms[1 + r] += (1 - trust) * row.dot(channel.slope[site].col(0)) / (row.squaredNorm() + tiny);
    }
  });
}

}  // namespace

Eigen::Matrix3d Cubic::bend(const Point& local) const {
  const auto& c = terms;
  const auto line = [&](double level, double u, double v, double w) {
    return level + local.dot(Point(u, v, w));
  };
  const double uv = line(c[5], 2 * c[11], 2 * c[13], c[14]);
  const double uw = line(c[6], 2 * c[12], c[14], 2 * c[15]);
  const double vw = line(c[8], c[14], 2 * c[17], 2 * c[18]);
  return Eigen::Matrix3d{{2 * line(c[4], 3 * c[10], c[11], c[12]), uv, uw},
                         {uv, 2 * line(c[7], c[13], 3 * c[16], c[17]), vw},
                         {uw, vw, 2 * line(c[9], c[15], c[18], 3 * c[19])}};
}

Point Cubic::slope(const Point& local) const {
  return frame.transpose() * (Point(terms[1], terms[2], terms[3]) + bend(local / 2) * local);
}

int trusted_cubics(const Cloud& cloud, const Values& values, int degree, std::vector<Cubic>& out) {
  if (degree < 1 || degree > 3) throw std::invalid_argument("The degree of a fit is 1, 2 or 3.");
  Sites sites(cloud, find_present(cloud, values));
  std::vector<Channel> channels = open_channels(values, false);
  choose_slopes(sites, channels);
  out.assign(values.size(), {});
  fit(sites, sites.present(), rows_of(channels), {.degree = degree}, [&](Id site, const Fit& found) {
    for (int c = 0; c < values.rows(); ++c) out[c * cloud.size() + site] = found.cubic(c);
  });
  for (Index c = 0; c < values.rows(); ++c) fade(sites, channels[c], out.data() + c * cloud.size());
  return cloud.reach() + sites.reach() + 1;
}

}  // namespace dgcalculus::recovery
