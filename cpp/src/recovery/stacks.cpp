// A polynomial in x, y and z cannot follow a layer that is thinner than the bulge of a curved wall over one
// cell. But the short edges line up across such a layer, and a quartic along that line can.

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <limits>

#include "recovery/stages.hpp"

namespace dgcalculus::recovery {
namespace {

/// A site is thin if its nearest neighbour is this many times nearer than any in another direction.
constexpr double thinness = 3;

/// The cosines up to which a direction is another, and from which it continues a line.
constexpr double other_direction = 0.9;
constexpr double same_direction = 0.95;

/// The risk of the line's slope, over its squared difference from that of a cubic.
constexpr double line_risk = 8;

/// In a true stack this part of the neighbours is thin too. Among random points it is not.
constexpr double least_thin_share = 0.6;

/// Missing the line's slope raises a fit's risk, but no more than this many times. An exact fit stays.
constexpr double most_revision = 100;

/// Where the layers end, a fit that misses the slope across them misses that along them too, by this many
/// times as much in the square. That part moves toward the plain slope.
constexpr double end_risk = 8;

constexpr int line_size = 5;
using Line = std::array<Id, line_size>;
using Weights = Eigen::Matrix<double, line_size, 1>;

struct Step {
  Id site = no_id;
  Point offset = Point::Constant(std::numeric_limits<double>::infinity());
};

/// The nearest neighbour among those whose offset is accepted.
Step nearest(const Sites& sites, Id site, const auto& accept) {
  Step best;
  sites.for_neighbours(site, [&](Id other) {
    const std::optional<Point> offset = sites.cloud().offset(site, other);
    if (!offset || !(offset->squaredNorm() < best.offset.squaredNorm()) || offset->isZero(0)) return;
    if (accept(*offset / offset->norm())) best = {.site = other, .offset = *offset};
  });
  return best;
}

/// The short direction, and the nearest neighbour in another.
std::pair<Step, Step> directions(const Sites& sites, Id site) {
  const Step along = nearest(sites, site, [](const Point& /*unit*/) { return true; });
  const Point axis = along.offset.normalized();
  return {along, nearest(sites, site,
                         [&](const Point& unit) { return std::abs(unit.dot(axis)) < other_direction; })};
}

/// The site and the four nearest on its line, in their order, if there are so many.
std::optional<Line> find_line(const Sites& sites, Id site) {
  const Step along = nearest(sites, site, [](const Point& /*offset*/) { return true; });
  std::array<std::vector<Id>, 2> arms;
  for (int side = 0; side < 2; ++side) {
    Step step{.site = site, .offset = side == 0 ? along.offset : Point(-along.offset)};
    while (std::ssize(arms[side]) < line_size - 1) {
      step = nearest(sites, step.site, [heading = step.offset.normalized()](const Point& unit) {
        return unit.dot(heading) > same_direction;
      });
      if (step.site == no_id) break;
      arms[side].push_back(step.site);
    }
  }
  if (std::ssize(arms[0]) + std::ssize(arms[1]) < line_size - 1) return std::nullopt;
  const Index before = std::max(std::min<Index>(2, std::ssize(arms[0])), line_size - 1 - std::ssize(arms[1]));
  Line line{};
  for (Index k = 0; k < line_size; ++k)
    line[k] = k < before ? arms[0][before - 1 - k] : k == before ? site : arms[1][k - before - 1];
  return line;
}

/// The derivative along a line.
struct Rule {
  Rule(const Sites& sites, Id site, const Line& line) {
    const Cloud& cloud = sites.cloud();
    Eigen::Matrix<double, 3, line_size> offsets;
    for (int k = 0; k < line_size; ++k) offsets.col(k) = cloud.offset(site, line[k]).value_or(Point::Zero());
    const Point chord = offsets.col(line_size - 1) - offsets.col(0);
    const Point axis = chord / chord.squaredNorm();
    Eigen::Matrix<double, line_size, line_size> powers;
    for (int k = 0; k < line_size; ++k) {
      const double t = axis.dot(offsets.col(k));
      double v = 0;  // a cell's variance along the line
      if (cloud.place() == Place::cell_means) {
        const Moments& m = cloud.moments(line[k]);
        v = axis.dot(Eigen::Matrix3d{{m[0], m[1], m[2]}, {m[1], m[3], m[4]}, {m[2], m[4], m[5]}} * axis);
      }
      powers.row(k) << 1, t, t * t + v, t * (t * t + 3 * v), t * t * (t * t + 6 * v) + 1.8 * v * v;
    }
    const Eigen::Matrix<double, line_size, line_size> inverse = powers.inverse();
    slope = inverse.row(1);
    tangent = offsets * slope;
    // Leaving out an end gives a cubic, whose weights differ by a multiple of those of the fourth power.
    const auto without = [&](int end) { return std::abs(inverse(1, end) / inverse(4, end)); };
    doubt = std::min(without(0), without(line_size - 1)) * inverse.row(4);
    doubt -= slope * (tangent.dot(offsets * doubt) / tangent.squaredNorm());
    tangent = cloud.span(site).along(tangent);
    direction = sites.dual(site, tangent);
    direction /= direction.dot(tangent);
    const Point mean = sites.mean_offset(site);
    const Point aside = mean - mean.dot(direction) * tangent;
    at_end = 1 - ramp(sites.dual(site, aside).dot(aside), level_lean, boundary_lean);
  }

  Weights slope;
  Weights doubt;  ///< for the difference from a cubic's slope
  double at_end;  ///< 1 where the layers end at a boundary
  Point tangent;
  Point direction;  ///< in which to correct a slope: across the layers, even if the line is not
};

/// What the lines tell of one channel.
class Findings {
 public:
  Findings(Index sites, Index components) : change_(sites, components), miss_(sites), risk_(sites) {}

  void note(Id site, const Line& line, const Rule& rule, const Channel& channel) {
    if (!channel.slope[site].allFinite()) return;
    Slope along(3, channel.part.count);
    for (Index j = 0; j < channel.part.count; ++j) {
      Weights rises;
      for (int k = 0; k < line_size; ++k) rises[k] = channel.rows[j][line[k]] - channel.rows[j][site];
      risk_[site] += line_risk * squared(rule.doubt.dot(rises)) * rule.direction.squaredNorm();
      const double gap = rule.slope.dot(rises) - channel.slope[site].col(j).dot(rule.tangent);
      change_[site].col(j) = gap * rule.direction;
      const Point to_plain = channel.plain[site].col(j) - channel.slope[site].col(j);
      along.col(j) = to_plain - to_plain.dot(rule.tangent) * rule.direction;
    }
    miss_[site] = change_[site].squaredNorm();
    change_[site] +=
        rule.at_end * std::min(1.0, end_risk * miss_[site] / (along.squaredNorm() + tiny)) * along;
  }

  /// `stacked` is 1 at the sites that were noted.
  void apply(Sites& sites, const Numbers& stacked, Channel& channel) const {
    const Numbers count = sites.mean(stacked);
    const Numbers risks = sites.mean(risk_);
    const Numbers misses = sites.mean(miss_);
    sites.for_each(Flags(stacked.begin(), stacked.end()), 10, [&](Id site) {
      const double risk = risks[site] / count[site];
      const double own = channel.risk[site];
      const double revised = std::clamp(misses[site] / count[site] - risk, own, most_revision * own);
      const double share = channel.stacked[site] = share_by_risk(risk, revised);
      channel.slope[site] += share * change_[site];
      channel.risk[site] = std::lerp(revised, risk, share);
    });
  }

 private:
  Slopes change_;
  Numbers miss_;  ///< the square of its part across the layers
  Numbers risk_;
};

}  // namespace

void follow_stacks(Sites& sites, const Survey& survey, std::span<Channel> channels) {
  Flags thin(sites.size(), 0);
  sites.for_each(survey.stretched, 100, [&](Id site) {
    const auto [along, across] = directions(sites, site);
    thin[site] = static_cast<std::uint8_t>(across.site != no_id &&
                                           across.offset.norm() > 1.000001 * thinness * along.offset.norm());
  });
  for (Channel& channel : channels) channel.stacked.assign(sites.size(), 0);
  if (std::ranges::count(thin, 1) == 0) return;

  sites.add_reach(line_size + 1);
  const Numbers thin_around = sites.mean({thin.begin(), thin.end()});
  Numbers stacked(sites.size(), 0);
  std::vector<Findings> findings;
  for (const Channel& channel : channels) findings.emplace_back(sites.size(), channel.part.count);
  sites.for_each(thin, 1000, [&](Id site) {
    const std::optional<Line> line =
        thin_around[site] > least_thin_share ? find_line(sites, site) : std::nullopt;
    if (!line) return;
    const Rule rule(sites, site, *line);
    if (!rule.doubt.allFinite() || !rule.direction.allFinite()) return;
    stacked[site] = 1;
    for (std::size_t k = 0; k < channels.size(); ++k) findings[k].note(site, *line, rule, channels[k]);
  });
  for (std::size_t k = 0; k < channels.size(); ++k) findings[k].apply(sites, stacked, channels[k]);
}

}  // namespace dgcalculus::recovery
