#include "recovery/differentiator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "dgcalculus/runtime/threads.hpp"
#include "recovery/measurements/wild_values.hpp"
#include "recovery/parameters.hpp"
#include "recovery/selection/recover.hpp"

namespace dgcalculus::recovery {
namespace {

double largest_finite(std::span<const double> numbers) {
  double largest = 0;
  for (const double number : numbers) {
    if (std::isfinite(number)) largest = std::max(largest, std::abs(number));
  }
  return largest;
}

/// A value that is missing at the point that stands for some glued ones is taken from another of them.
void fill_from_twins(const std::vector<Id>& origins, std::span<double> values) {
  for (std::size_t point = 0; point < origins.size(); ++point) {
    if (!std::isfinite(values[origins[point]])) values[origins[point]] = values[point];
  }
}

void divide_by_scales(ComponentBatch& batch) {
  for (const auto& row : batch.values.rowwise())
    batch.scales.push_back(largest_finite({row.data(), row.data() + row.size()}));
  if (batch.is_vector) std::ranges::fill(batch.scales, std::ranges::max(batch.scales));
  for (Index k = 0; k < batch.values.rows(); ++k)
    batch.values.row(k) /= batch.scales[k] = power_of_two(batch.scales[k]);
}

/// A series takes each entry by itself, and so does a vector whose entries have noise of different sizes.
bool is_joint(const ComponentBatch& batch, const Method& method, const Cloud& sites) {
  const auto differs = [&](Index c) {
    return method.noise[c] != method.noise[batch.components[0]] && !std::isnan(method.noise[c]);
  };
  return batch.is_vector && method.degree == 0 && sites.dim() > 1 &&
         std::ranges::none_of(batch.components, differs);
}

/// One component's result at one site: its first or second derivatives, and their estimated error.
struct SiteResult {
  Eigen::Matrix3d derivatives = Eigen::Matrix3d::Zero();  ///< A gradient is the first column.
  double error = 0;
  bool is_smoothed = false;
};

/// One row of a batch, among what was recovered of them all.
struct RecoveredRow {
  const Recovered* all;
  Index row;

  [[nodiscard]] bool is_joint() const { return all->components[0].range.count > 1; }
  [[nodiscard]] Index number() const { return is_joint() ? 0 : row; }
  [[nodiscard]] const Component& component() const { return all->components[number()]; }
  [[nodiscard]] Point gradient(Index site) const {
    return component().gradient[site].col(is_joint() ? row : 0);
  }
  [[nodiscard]] double error(Id site) const {
    return is_joint() ? all->error_of_entry(row, site) : all->error(row, site);
  }
};

SiteResult first_derivatives(const RecoveredRow& found, Id site) {
  SiteResult result{.error = found.error(site), .is_smoothed = found.all->is_smoothed(found.number(), site)};
  result.derivatives.col(0) = found.gradient(site);
  return result;
}

/// Of one entry of a vector's part in a tangent space that is held fixed.
Point tangential_gradient(const TangentSpace& space, const RecoveredRow& found, Index count, Id site) {
  Point sum = Point::Zero();
  for (Index c = 0; c < count; ++c)
    sum += space.axes.row(found.row).dot(space.axes.row(c)) *
           RecoveredRow{.all = found.all, .row = c}.gradient(site);
  return sum;
}

/// The gradient of one component's gradient. Its three entries share every choice, so that it turns as a
/// tensor.
Recovered recover_again(const Cloud& cloud, const RecoveredRow& first, const Method& method) {
  Matrix entries(3, cloud.size());
  for (Index site = 0; site < cloud.size(); ++site) entries.col(site) = first.gradient(site);
  const double noise = first.component().noise_variance == 0 ? 0 : unknown;
  return recover(cloud, entries,
                 {.degree = method.degree, .noise = {noise}, .joint = true, .estimate = method.estimate});
}

SiteResult second_derivatives(const Cloud& cloud, const RecoveredRow& first, const Recovered& second,
                              Id site) {
  // On a surface the gradient also turns out of the tangent space, which is no part of its Hessian.
  const Eigen::Matrix3d hessian =
      cloud.tangent_space(site).along(Eigen::Matrix3d(second.components[0].gradient[site].transpose()));
  const double inherited =
      tuning::differentiated_error * first.error(site) / first.all->error_width(first.number(), site);
  return {.derivatives = (hessian + hessian.transpose()) / 2,
          .error = std::hypot(second.error(0, site), inherited),
          .is_smoothed = first.all->is_smoothed(first.number(), site) || second.is_smoothed(0, site)};
}

/// The mean over those of a place's sites that have a result, or NaN. It also sets the place's flags in
/// `out`.
SiteResult mean_at(Index place, const SiteMap& site_map, const PeriodicSides& periodic, const Cloud& sites,
                   const auto& result_at, Derivatives& out) {
  SiteResult sum;
  int count = 0;
  site_map.for_sites(place, [&](Id own) {
    const Id site = periodic.origins.empty() ? own : periodic.origins[own];
    if (sites.tangent_space(site).rank < sites.dim()) out.narrow[place] = 1;
    const SiteResult result = result_at(site);
    if (!result.derivatives.allFinite()) return;
    sum.derivatives += result.derivatives;
    sum.error += result.error;
    if (result.is_smoothed) out.smoothed[place] = 1;
    ++count;
  });
  const double factor = count > 0 ? 1.0 / count : unknown;
  return {.derivatives = factor * sum.derivatives, .error = factor * sum.error};
}

}  // namespace

Differentiator::Differentiator(Discretisation discretisation, Location location, std::span<const Id> regions)
    : discretisation_(std::move(discretisation)), location_(location) {
  discretisation_.check();
  std::vector<Point>& points = discretisation_.points;
  if (!points.empty()) unit_ = power_of_two(largest_finite({points.front().data(), 3 * points.size()}));
  for (Point& point : points) point /= unit_;
  discretisation_.periodic.periods /= unit_;
  const std::vector<Id> originals = separate_regions(discretisation_, regions);
  site_map_ = SiteMap(discretisation_, location, originals);
}

const Cloud& Differentiator::cloud(Location location, unsigned periodic_axes) const {
  std::unique_lock lock(mutex_);
  const runtime::Lazy<Cloud>& kept = clouds_[{location, periodic_axes}];
  lock.unlock();
  return kept.get(discretisation_, location, periodic_sides_along(discretisation_, periodic_axes));
}

void Differentiator::check(const PlaceValues& values) const {
  if (values.places != site_map_.n_places())
    throw std::invalid_argument("There are " + std::to_string(values.places) + " values for " +
                                std::to_string(site_map_.n_places()) + " places.");
}

Matrix Differentiator::compare_periodic_sides(const PlaceValues& values) const {
  check(values);
  Matrix sides = Matrix::Constant(values.components, 5, -std::numeric_limits<double>::infinity());
  for (int a = 0; a < 3; ++a) {
    if (discretisation_.periodic.periods[a] == 0 || location_ != Location::points) continue;
    const std::vector<Id> origins = periodic_sides_along(discretisation_, 1U << a).origins;
    for (Index c = 0; c < values.components; ++c) {
      for (Index site = 0; site < site_map_.n_sites(); ++site) {
        const double value = values(site_map_.place(site), c);
        if (!std::isfinite(value)) continue;
        const double difference = std::abs(value - values(site_map_.place(origins[site]), c));
        if (std::isfinite(difference)) sides(c, a) = std::max(sides(c, a), difference);
        sides(c, 3) = std::max(sides(c, 3), value);
        sides(c, 4) = std::max(sides(c, 4), -value);
      }
    }
  }
  return sides;
}

unsigned Differentiator::periodic_axes(const Matrix& sides, Index component) const {
  const double largest = sides(component, 3);
  const double allowed =
      tolerance::tie * (largest + sides(component, 4)) + tolerance::rounding * std::abs(largest);
  unsigned axes = 0;
  for (int a = 0; a < 3; ++a) {
    const bool agree = location_ != Location::points || sides(component, a) <= allowed;
    if (discretisation_.periodic.periods[a] != 0 && agree) axes |= 1U << a;
  }
  return axes;
}

void Differentiator::for_each_batch(const PlaceValues& values, const Matrix& sides, int vector_size,
                                    const std::function<void(const ComponentBatch&)>& task,
                                    const std::function<void(ComponentBatch&)>& prepare) const {
  check(values);
  if (sides.rows() != values.components || sides.cols() != 5)
    throw std::invalid_argument("The periodic sides were compared for other values.");
  std::map<std::pair<unsigned, std::vector<bool>>, std::vector<Index>> groups;
  for (Index c = 0; c < values.components; ++c) {
    std::vector<bool> is_known(values.places);
    for (Index place = 0; place < values.places; ++place) is_known[place] = std::isfinite(values(place, c));
    groups[{periodic_axes(sides, c), std::move(is_known)}].push_back(c);
  }
  for (const auto& [key, members] : groups) {
    const PeriodicSides periodic =
        periodic_sides_along(discretisation_, location_ == Location::points ? key.first : 0);
    for (auto first = members.begin(); first != members.end();) {
      // A vector whose entries are in different groups goes entry by entry.
      const Index left = members.end() - first;
      const bool is_vector = vector_size > 1 && left >= vector_size && *first % vector_size == 0 &&
                             first[vector_size - 1] == *first + vector_size - 1;
      const auto last = first + std::min<Index>(is_vector ? vector_size : max_components, left);
      ComponentBatch batch{.components = {first, last},
                           .periodic_axes = key.first,
                           .values = Matrix(last - first, site_map_.n_sites()),
                           .scales = {},
                           .is_vector = is_vector};
      for (Index k = 0; k < batch.values.rows(); ++k) {
        const std::span row(batch.values.row(k).data(), batch.values.cols());
        for (Index site = 0; site < std::ssize(row); ++site)
          row[site] = values(site_map_.place(site), first[k]);
        fill_from_twins(periodic.origins, row);
      }
      if (prepare) prepare(batch);
      divide_by_scales(batch);
      task(batch);
      first = last;
    }
  }
}

Matrix Differentiator::positions() const {
  const Cloud& sites = cloud(location_, 0);
  Matrix out = Matrix::Constant(site_map_.n_places(), 3, unknown);
  for (Index site = 0; site < sites.size(); ++site)
    out.row(site_map_.place(site)) = unit_ * sites.position(site);
  return out;
}

Derivatives Differentiator::differentiate(const PlaceValues& values, const Method& method,
                                          const Matrix& sides) const {
  if (std::ssize(method.noise) != values.components || method.degree < 0 || method.degree > 3 ||
      method.order < 1 || method.order > 2 || method.vector_size < 1 || method.vector_size > max_components)
    throw std::invalid_argument(
        "A method needs a noise for each component, a degree from 0 to 3, and an order of 1 or 2.");
  const Index in_lattice =
      std::reduce(method.lattice.begin(), method.lattice.end(), Index{1}, std::multiplies{});
  if (!method.lattice.empty() && (method.lattice.size() > 3 || in_lattice != site_map_.n_sites()))
    throw std::invalid_argument("The lattice is not that of the places.");
  Derivatives out;
  out.smoothed = out.narrow = out.wild = Flags(values.places);
  for_each_batch(
      values, sides, method.vector_size,
      [&](const ComponentBatch& batch) { add_batch(batch, method, values.components, out); },
      [&](ComponentBatch& batch) { set_aside_wild_values(batch, method, out.wild); });
  return out;
}

std::vector<double> Differentiator::misfits(const PlaceValues& values) const {
  std::vector<double> out(values.components, unknown);
  for_each_batch(values, compare_periodic_sides(values), 1, [&](const ComponentBatch& batch) {
    const Cloud& sites = cloud(location_, batch.periodic_axes);
    const Numbers found = wide_misfits(sites, batch.values);
    for (std::size_t k = 0; k < found.size(); ++k) out[batch.components[k]] = found[k];
  });
  return out;
}

void Differentiator::set_aside_wild_values(ComponentBatch& batch, const Method& method, Flags& wild) const {
  if (method.degree > 0) return;
  const Cloud& sites = cloud(location_, batch.periodic_axes);
  const Index together = is_joint(batch, method, sites) ? batch.values.rows() : 1;
  for (Index k = 0; k < batch.values.rows(); k += together) {
    const Numbers found = replace_wild_values(sites, batch.values.middleRows(k, together),
                                              method.noise[batch.components[k]], method.is_measured);
    for (Index site = 0; site < sites.size(); ++site) {
      if (2 * found[site] > 1) wild[site_map_.place(site)] = 1;
    }
    if (sites.dim() == 1) batch.wild.push_back(found);
  }
}

void Differentiator::add_batch(const ComponentBatch& batch, const Method& method, Index components,
                               Derivatives& out) const {
  const Cloud& sites = cloud(location_, batch.periodic_axes);
  RecoveryOptions options{.degree = method.degree, .noise = {}, .estimate = method.estimate};
  for (std::size_t k = 0; k < batch.components.size(); ++k)
    options.noise.push_back(method.noise[batch.components[k]] / batch.scales[k]);
  options.joint = is_joint(batch, method, sites);
  options.correlation = method.correlation;
  options.correlation.distance /= unit_;
  options.wild = batch.wild;
  options.lattice = method.lattice;
  const Recovered first = recover(sites, batch.values, options);
  out.reach = std::max(out.reach, first.reach);
  for (const Component& component : first.components)
    out.correlation = std::max(out.correlation, unit_ * component.shared_distance);

  // The results are allocated only now, when the fits have freed their memory.
  const Index size = method.order == 1 ? 3 : 9;
  out.values.resize(site_map_.n_places() * components * size);
  out.errors.resize(method.estimate ? site_map_.n_places() * components : 0);
  const PeriodicSides periodic =
      periodic_sides_along(discretisation_, location_ == Location::points ? batch.periodic_axes : 0);

  const auto write = [&](Index k, const auto& result_at) {
    const double scale = batch.scales[k] / unit_;
    const double again = method.order == 1 ? 1 : unit_;
    runtime::parallel_ranges(site_map_.n_places(), 4096, 20, [&](Index begin, Index end) {
      for (Index place = begin; place < end; ++place) {
        const SiteResult mean = mean_at(place, site_map_, periodic, sites, result_at, out);
        const Index entry = place * components + batch.components[k];
        for (Index i = 0; i < size; ++i) out.values[entry * size + i] = mean.derivatives(i) * scale / again;
        if (method.estimate) out.errors[entry] = mean.error * scale / again;
      }
    });
  };
  for (Index k = 0; k < batch.values.rows(); ++k) {
    const RecoveredRow row{.all = &first, .row = k};
    if (method.order == 1) {
      write(k, [&](Id site) {
        SiteResult result = first_derivatives(row, site);
        if (method.is_tangential && batch.is_vector)
          result.derivatives.col(0) =
              tangential_gradient(sites.tangent_space(site), row, batch.values.rows(), site);
        return result;
      });
      continue;
    }
    // A cell's gradient is that at its centroid, and no mean.
    const Cloud& again =
        cloud(location_ == Location::points ? location_ : Location::centroids, batch.periodic_axes);
    const Recovered second = recover_again(again, row, method);
    out.reach = std::max(out.reach, first.reach + second.reach);
    write(k, [&](Id site) { return second_derivatives(again, row, second, site); });
  }
}

}  // namespace dgcalculus::recovery
