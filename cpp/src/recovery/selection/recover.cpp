#include "recovery/selection/recover.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

#include "recovery/series/derivative.hpp"
#include "recovery/statistics.hpp"

namespace dgcalculus::recovery {
namespace {

/// A series depends on all its rows.
constexpr int unlimited_reach = 1 << 28;

void add_element_gradients(Sites& sites, std::span<Component> components) {
  std::vector<ComponentRange> ranges;
  for (const Component& component : components) ranges.push_back(component.range);
  std::vector<Gradients> found = element_gradients(sites, arrays_of(components), ranges);
  for (std::size_t k = 0; k < components.size(); ++k) components[k].element_gradient = std::move(found[k]);
}

/// Where few sites check a fit, or where it has no residual in some direction, its error is at least a part
/// of its step from the element gradient.
void complete_estimate(Sites& sites, const PatchProperties& patches, Component& component) {
  Numbers steps(sites.size());
  sites.for_each(sites.present(), 10, [&](Id site) {
    steps[site] = component.squared_step(site);
    if (patches.has_residual[site] != 0) return;
    // A step that was rejected counts too.
    steps[site] = std::fmax(
        steps[site], (component.cubic_gradient[site] - component.element_gradient[site]).squaredNorm());
  });
  const Numbers around = sites.mean(steps);  // At a corner, the fit and the one cell may agree by chance.
  sites.add_reach(1);
  sites.for_each(sites.present(), 10, [&](Id site) {
    steps[site] = std::max(steps[site], around[site]);
    const double has_no_residual = ramp(component.mse[site] / (steps[site] + tiny), 0, tolerance::exact_fit);
    const double unchecked = patches.is_tested[site] != 0
                                 ? (1 - patches.evidence[site]) * (1 - exactness(patches, component, site))
                                 : std::max(1 - patches.evidence[site], has_no_residual);
    component.mse[site] += unchecked * squared(tuning::unchecked_step) * steps[site];
    for (Index c = 0; c < std::ssize(component.error_parts); ++c) {
      const double step =
          (component.cubic_gradient[site].col(c) - component.element_gradient[site].col(c)).squaredNorm();
      if (step > 0) component.error_parts[c][site] += unchecked * step;
    }
  });
  for (Numbers& part : component.error_parts) part = sites.mean(part);
}

/// Degree 1 has no residual of its own, so its error is its distance from a cubic's gradient. Returns the
/// patches' widths.
Numbers fit_one_degree(Sites& sites, std::span<Component> components, const RecoveryOptions& options) {
  const bool is_linear = options.degree == 1;
  if (is_linear) add_element_gradients(sites, components);
  for (Component& component : components) {
    component.gradient = is_linear ? std::move(component.element_gradient)
                                   : Gradients(sites.size(), component.range.count, unknown);
    component.mse.assign(sites.size(), 0);
  }
  Numbers width(sites.size());
  if (is_linear && !options.estimate) return width;
  const FitOptions fixed{.degree = is_linear ? 3 : options.degree};
  fit(sites, sites.present(), arrays_of(components), fixed, [&](Id site, const Fit& found) {
    width[site] = found.width();
    for (Component& component : components) {
      const Gradient gradient = found.gradient(component.range);
      if (is_linear) {
        component.mse[site] = (component.gradient[site] - gradient).squaredNorm();
        continue;
      }
      if (found.has_full_rank() || sites.cloud().is_periodic()) component.gradient[site] = gradient;
      const double variance = found.has_residual() ? found.residual_variance(component.range) : unknown;
      component.mse[site] = found.noise_gain() * std::fmax(variance, component.noise_variance);
    }
  });
  return width;
}

SharedErrors shared_errors_of(Sites& sites, const Component& component, const RecoveryOptions& options) {
  if (options.lattice.empty())
    return shared_errors(sites, component.values, component.noise_variance, options.correlation);
  // With one long axis it is as ambiguous as a series, which is not smoothed on a guess.
  const auto is_long = [](Index rows) { return rows >= limit::lattice_rows; };
  if (options.correlation.source == Correlation::Source::unasked &&
      std::ranges::count_if(options.lattice, is_long) < 2)
    return {};
  std::vector<Numbers> axes(options.lattice.size());
  for (Index a = std::ssize(axes) - 1, stride = 1; a >= 0; stride *= options.lattice[a--]) {
    for (Index i = 0; i < options.lattice[a]; ++i) axes[a].push_back(sites.cloud().position(i * stride)[a]);
  }
  return shared_errors(Lattice{.axes = {axes.begin(), axes.end()}, .values = component.values},
                       component.noise_variance, options.correlation);
}

/// Runs all stages with the noise that stands for shared errors. Where those are in doubt, the result is a
/// blend with that for independent ones.
Numbers run_with_shared_errors(Sites& sites, std::span<Component> components,
                               const RecoveryOptions& options) {
  std::vector<Component> independent(components.begin(), components.end());
  Numbers beliefs;
  for (Component& component : components) {
    const SharedErrors shared = shared_errors_of(sites, component, options);
    beliefs.push_back(shared.belief);
    if (shared.belief > 0) component.noise_variance = shared.variance * shared.sites;
    if (2 * shared.belief > 1) component.shared_distance = shared.distance.maxCoeff();
  }
  Numbers width = run_stages(sites, components, Stages::all).width;
  const auto is_in_doubt = [](double belief) { return belief > 0 && belief < 1; };
  if (std::ranges::none_of(beliefs, is_in_doubt)) return width;
  run_stages(sites, independent, Stages::all);
  for (std::size_t k = 0; k < components.size(); ++k) {
    if (!is_in_doubt(beliefs[k])) continue;
    sites.for_each(sites.present(), 10, [&](Id site) {
      const Gradient gap = independent[k].gradient[site] - components[k].gradient[site];
      components[k].gradient[site] += (1 - beliefs[k]) * gap;
      components[k].mse[site] = std::lerp(independent[k].mse[site], components[k].mse[site], beliefs[k]) +
                                beliefs[k] * (1 - beliefs[k]) * gap.squaredNorm();
    });
  }
  return width;
}

/// Straight pieces of a mesh of lines are series. All other sites go through the stages.
void choose_gradients(const Cloud& cloud, Flags present, const RecoveryOptions& options, Recovered& out) {
  const std::vector<Series> series = find_series(cloud, present);
  for (const Series& one : series) {
    for (const Id site : one.sites) present[site] = 0;
  }
  if (series.empty() || std::ranges::count(present, 1) > 0) {
    Sites sites(cloud, std::move(present));
    out.patch_width = run_with_shared_errors(sites, out.components, options);
    out.reach = sites.reach();
  }
  if (series.empty()) return;
  out.patch_width.resize(cloud.size());
  for (std::size_t k = 0; k < out.components.size(); ++k) {
    const std::span<const double> wild = options.wild.empty() ? std::span<const double>() : options.wild[k];
    differentiate_series(cloud, series, options.correlation, wild, out.components[k], out.patch_width);
  }
  out.reach = unlimited_reach;
}

}  // namespace

Flags find_present(const Cloud& cloud, const Matrix& values) {
  Flags present(cloud.size());
  for (Index site = 0; site < cloud.size(); ++site)
    present[site] = static_cast<std::uint8_t>(!cloud.links()[site].empty() && values.col(site).allFinite());
  return present;
}

Numbers wide_misfits(const Cloud& cloud, const Matrix& values) {
  Sites sites(cloud, find_present(cloud, values));
  Flags sampled(cloud.size(), 0);
  for (const Index site : even_sample(cloud.size(), limit::sampled_sites))
    sampled[site] = sites.present()[site];
  std::vector<Numbers> residuals(values.rows(), Numbers(cloud.size(), unknown));
  const FitOptions wide{.oversampling = tuning::wild_oversampling, .weight = Weight::smoothing};
  fit(sites, sampled, arrays_of(components_of(values, true)), wide, [&](Id site, const Fit& found) {
    for (Index c = 0; c < values.rows() && found.has_residual(); ++c)
      residuals[c][site] = found.residual_variance({.first = c}) + tolerance::squared_rounding;
  });
  Numbers misfits;
  for (Numbers& own : residuals) {
    std::erase_if(own, [](double residual) { return std::isnan(residual); });
    misfits.push_back(own.empty() ? unknown : median(std::move(own)));
  }
  return misfits;
}

std::vector<Component> components_of(const Matrix& values, bool joint) {
  std::vector<Component> components(joint ? 1 : values.rows());
  for (Index c = 0; c < values.rows(); ++c) {
    Component& component = components[joint ? 0 : c];
    component.values.push_back(values.row(c).data());
    component.range = {.first = joint ? 0 : c, .count = std::ssize(component.values)};
  }
  return components;
}

ValueArrays arrays_of(std::span<const Component> components) {
  ValueArrays arrays;
  for (const Component& component : components)
    arrays.insert(arrays.end(), component.values.begin(), component.values.end());
  return arrays;
}

PatchProperties run_stages(Sites& sites, std::span<Component> components, Stages stages) {
  PatchProperties patches = fit_two_degrees(sites, components);
  const auto for_each_component = [&](void (*stage)(Sites&, const PatchProperties&, Component&)) {
    const int before = sites.reach();
    int most = 0;
    for (Component& component : components) {  // None depends on another, so their reaches do not add up.
      stage(sites, patches, component);
      most = std::max(most, sites.reach() - before);
      sites.add_reach(before - sites.reach());
    }
    sites.add_reach(most);
  };
  add_element_gradients(sites, components);
  for_each_component(use_one_sided_stencils);
  for_each_component(guard);
  follow_boundary_layers(sites, patches, components);
  if (stages != Stages::local) for_each_component(check_edges);
  if (stages == Stages::all) for_each_component(smooth_noise);
  if (stages != Stages::local) for_each_component(bracket);
  for_each_component(complete_estimate);
  // On a part of a mesh, a piece may be small only because the halo ends.
  const auto is_few = [&](Index site) { return sites.present()[site] != 0 && patches.evidence[site] < 1; };
  if (std::ranges::any_of(std::views::iota(Index{0}, sites.size()), is_few))
    sites.add_reach(static_cast<int>(tuning::many_sites));
  return patches;
}

Recovered recover(const Cloud& cloud, const Matrix& values, const RecoveryOptions& options) {
  Recovered out{.components = components_of(values, options.joint), .patch_width = {}};
  for (Component& component : out.components)
    component.noise_variance =
        static_cast<double>(component.range.count) * squared(options.noise[component.range.first]);
  const Flags present = find_present(cloud, values);
  if (options.degree > 0) {
    Sites sites(cloud, present);
    out.patch_width = fit_one_degree(sites, out.components, options);
    out.reach = sites.reach();
  } else {
    choose_gradients(cloud, present, options, out);
  }
  out.reach += cloud.reach();
  for (Component& component : out.components) {
    component.element_gradient = component.cubic_gradient = Gradients();
    component.residual_variance = component.high_residual_variance = Numbers();
    for (Index site = 0; site < cloud.size(); ++site) {
      if (present[site] == 0) component.gradient[site].setConstant(unknown);
    }
  }
  return out;
}

}  // namespace dgcalculus::recovery
