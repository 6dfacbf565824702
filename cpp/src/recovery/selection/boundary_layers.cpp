// A polynomial in x, y and z cannot follow a layer that is thinner than the bulge of a curved wall over one
// cell. But the short edges line up in columns across such a layer, and a five-point difference along a
// column can.

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <limits>

#include "recovery/selection/stages.hpp"

namespace dgcalculus::recovery {
namespace {

constexpr int column_size = 5;
using LayerColumn = std::array<Id, column_size>;
using ColumnWeights = Eigen::Matrix<double, column_size, 1>;

struct Neighbour {
  Id site = no_id;
  Point offset = Point::Constant(std::numeric_limits<double>::infinity());
};

/// The nearest among those whose direction is accepted.
Neighbour nearest(const Sites& sites, Id site, const auto& accept) {
  Neighbour best;
  sites.for_neighbours(site, [&](Id other) {
    const std::optional<Point> offset = sites.cloud().offset(site, other);
    if (!offset || !(offset->squaredNorm() < best.offset.squaredNorm()) || offset->isZero(0)) return;
    if (accept(*offset / offset->norm())) best = {.site = other, .offset = *offset};
  });
  return best;
}

Neighbour nearest(const Sites& sites, Id site) {
  return nearest(sites, site, [](const Point& /*direction*/) { return true; });
}

bool is_thin(const Sites& sites, Id site) {
  const Neighbour first = nearest(sites, site);
  const Neighbour second = nearest(sites, site, [axis = first.offset.normalized()](const Point& direction) {
    return std::abs(direction.dot(axis)) < tuning::same_direction;
  });
  return second.site != no_id &&
         second.offset.norm() > (1 + tolerance::tie) * tuning::thin_ratio * first.offset.norm();
}

/// The site and the four nearest in its column, in their order, if there are so many.
std::optional<LayerColumn> find_column(const Sites& sites, Id site) {
  const Point along = nearest(sites, site).offset;
  std::array<std::vector<Id>, 2> arms;
  for (int side = 0; side < 2; ++side) {
    Neighbour step{.site = site, .offset = side == 0 ? along : Point(-along)};
    while (std::ssize(arms[side]) < column_size - 1) {
      step = nearest(sites, step.site, [heading = step.offset.normalized()](const Point& direction) {
        return direction.dot(heading) > tuning::same_direction;
      });
      if (step.site == no_id) break;
      arms[side].push_back(step.site);
    }
  }
  if (std::ssize(arms[0]) + std::ssize(arms[1]) < column_size - 1) return std::nullopt;
  const Index before =
      std::max(std::min<Index>(column_size / 2, std::ssize(arms[0])), column_size - 1 - std::ssize(arms[1]));
  LayerColumn column{};
  std::reverse_copy(arms[0].begin(), arms[0].begin() + before, column.begin());
  column[before] = site;
  std::copy_n(arms[1].begin(), column_size - 1 - before, column.begin() + before + 1);
  return column;
}

/// The derivative along a column, from the quartic through its values.
struct ColumnDifference {
  ColumnDifference(const Sites& sites, Id site, const LayerColumn& column) {
    const Cloud& cloud = sites.cloud();
    Eigen::Matrix<double, 3, column_size> offsets;
    for (int k = 0; k < column_size; ++k)
      offsets.col(k) = cloud.offset(site, column[k]).value_or(Point::Zero());
    const Point chord = offsets.col(column_size - 1) - offsets.col(0);
    const Point axis = chord / chord.squaredNorm();
    Eigen::Matrix<double, column_size, column_size> powers;
    for (int k = 0; k < column_size; ++k) {
      const double t = axis.dot(offsets.col(k));
      double v =
          0;  // A cell's variance along the column. Its fourth moment is taken as a uniform one's, 9/5 v^2.
      if (cloud.location() == Location::cell_means)
        v = axis.dot(covariance_of(cloud.moments(column[k])) * axis);
      powers.row(k) << 1, t, t * t + v, t * (t * t + 3 * v), t * t * (t * t + 6 * v) + 9 * v * v / 5;
    }
    const Eigen::Matrix<double, column_size, column_size> inverse = powers.inverse();
    derivative = inverse.row(1);
    // Leaving out an end gives a cubic, whose weights differ by a multiple of those of the fourth power.
    const auto without = [&](int end) { return std::abs(inverse(1, end) / inverse(4, end)); };
    error = std::min(without(0), without(column_size - 1)) * inverse.row(4);
    tangent = cloud.tangent_space(site).along(Point(offsets * derivative));
    normal = sites.dual(site, tangent);
    normal /= normal.dot(tangent);
  }

  ColumnWeights derivative;
  ColumnWeights error;  ///< for the difference from a cubic's derivative
  Point tangent;
  Point normal;  ///< of the layers, which the column need not follow. Its product with the tangent is 1.
};

/// What the columns would change in one component's gradient.
class LayerCorrections {
 public:
  LayerCorrections(Index sites, Index count) : change_(sites, count), squared_change_(sites), mse_(sites) {}

  void add(Id site, const LayerColumn& column, const ColumnDifference& rule, const Component& component) {
    if (!component.gradient[site].allFinite()) return;
    for (Index c = 0; c < component.range.count; ++c) {
      ColumnWeights differences;
      for (int k = 0; k < column_size; ++k)
        differences[k] = component.values[c][column[k]] - component.values[c][site];
      mse_[site] += squared(rule.error.dot(differences)) * rule.normal.squaredNorm();
      change_[site].col(c) =
          (rule.derivative.dot(differences) - component.gradient[site].col(c).dot(rule.tangent)) *
          rule.normal;
    }
    squared_change_[site] = change_[site].squaredNorm();
  }

  /// `in_layer` is 1 at the sites that were added. The part of the change that the column's error does not
  /// explain counts as the fit's error.
  void apply(Sites& sites, const Numbers& in_layer, Component& component) const {
    const Numbers count = sites.mean(in_layer);
    const Numbers mse_around = sites.mean(mse_);
    const Numbers change_around = sites.mean(squared_change_);
    sites.for_each(Flags(in_layer.begin(), in_layer.end()), 10, [&](Id site) {
      const double of_column = mse_around[site] / count[site];
      const double own = component.mse[site];
      const double of_fit =
          std::clamp(change_around[site] / count[site] - of_column, own, tuning::max_revision * own);
      const double share = share_by_error(of_column, of_fit);
      component.gradient[site] += share * change_[site];
      component.exempt[site] = std::max(component.exempt[site], share);

      component.mse[site] = std::lerp(of_fit, of_column, share);
    });
  }

 private:
  Gradients change_;
  Numbers squared_change_;
  Numbers mse_;
};

}  // namespace

void follow_boundary_layers(Sites& sites, const PatchProperties& patches, std::span<Component> components) {
  Flags thin(sites.size(), 0);
  sites.for_each(patches.is_stretched, 100, [&](Id site) { thin[site] = is_thin(sites, site) ? 1 : 0; });
  if (std::ranges::count(thin, 1) == 0) return;

  sites.add_reach(column_size + 1);
  const Numbers thin_around = sites.mean({thin.begin(), thin.end()});
  Numbers in_layer(sites.size(), 0);
  std::vector<LayerCorrections> corrections;
  for (const Component& component : components) corrections.emplace_back(sites.size(), component.range.count);
  sites.for_each(thin, 1000, [&](Id site) {
    if (thin_around[site] <= (1 + tolerance::tie) * tuning::thin_neighbours) return;
    const std::optional<LayerColumn> column = find_column(sites, site);
    if (!column) return;
    const ColumnDifference rule(sites, site, *column);
    if (!rule.error.allFinite() || !rule.normal.allFinite()) return;
    in_layer[site] = 1;
    for (std::size_t k = 0; k < components.size(); ++k)
      corrections[k].add(site, *column, rule, components[k]);
  });
  for (std::size_t k = 0; k < components.size(); ++k) corrections[k].apply(sites, in_layer, components[k]);
}

}  // namespace dgcalculus::recovery
