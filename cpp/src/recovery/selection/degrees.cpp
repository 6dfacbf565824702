// Polynomial-preserving recovery with two degrees on one patch. The high degree wins on smooth data, and the
// cubic wherever the residual stops falling.

#include <algorithm>
#include <cmath>

#include "recovery/selection/stages.hpp"

namespace dgcalculus::recovery {
namespace {

void record_fit(Id site, const Fit& found, int rank, Component& component) {
  const ComponentRange range = component.range;
  component.cubic_gradient[site] = found.gradient(range);
  component.gradient[site] = found.gradient(range, true);
  const double cubic = component.residual_variance[site] =
      std::fmax(found.residual_variance(range), component.noise_variance);
  for (Index c = 0; c < std::ssize(component.error_parts); ++c)
    component.error_parts[c][site] = found.noise_gain() * found.residual_variance({.first = range.first + c});
  for (Index c = 0; c < std::ssize(component.centroid_values); ++c)
    component.centroid_values[c][site] = component.values[c][site] + found.rise(range.first + c);
  const bool is_quintic = high_degree(rank) == 5;
  const double decay = is_quintic ? squared(found.decay(range)) : found.decay(range);
  const double floor = tuning::residual_floor * decay * found.residual_variance(range);
  const double high = component.high_residual_variance[site] =
      std::fmax(std::max(found.residual_variance(range, true), floor), component.noise_variance);
  // What a quintic misses of smooth data is mostly of degree 6, and even terms hardly change a central
  // gradient.
  const double odd_part =
      is_quintic ? std::clamp(std::sqrt(high / (cubic + tiny)), tuning::min_odd_part, 1.0) : 1;
  const Gradient step = component.gradient[site] - component.cubic_gradient[site];
  const double explained =
      tuning::max_degree_step * found.noise_gain() * cubic / (found.whitened(step) + tiny);
  component.mse[site] =
      std::max(odd_part * found.noise_gain(true) * high, step.squaredNorm() * std::max(0.0, 1 - explained));
}

void blend_degrees(Sites& sites, const PatchProperties& patches, Component& component) {
  Numbers cubic_mse(sites.size());
  for (Index i = 0; i < sites.size(); ++i)
    cubic_mse[i] = patches.noise_gain[i] * component.residual_variance[i];
  const Numbers cubic_around = sites.mean(std::move(cubic_mse));
  const Numbers high_around = sites.mean(component.mse);
  sites.for_each(sites.present(), 10, [&](Id site) {
    const double share = share_by_error(high_around[site], cubic_around[site]);
    const auto cubic = component.cubic_gradient[site];
    component.gradient[site] = cubic + share * (component.gradient[site] - cubic);
    component.mse[site] =
        std::lerp(patches.noise_gain[site] * component.residual_variance[site], component.mse[site], share);
  });
}

}  // namespace

PatchProperties fit_two_degrees(Sites& sites, std::span<Component> components) {
  const Index n = sites.size();
  PatchProperties patches{.noise_gain = Numbers(n),
                          .width = Numbers(n),
                          .is_stretched = Flags(n),
                          .has_residual = Flags(n),
                          .has_cubic = Flags(n),
                          .is_tested = Flags(n),
                          .evidence = sites.connected_counts()};
  sites.for_each(Flags(n, 1), 10, [&](Id site) {
    double& count = patches.evidence[site];
    count = 1 - ramp(std::log(count + tiny), std::log(tuning::few_sites), std::log(tuning::many_sites));
  });
  if (sites.cloud().dim() == 1 || sites.cloud().is_scattered()) patches.evidence.assign(n, 1);
  for (Component& component : components) {
    if (component.range.count > 1) component.error_parts.assign(component.range.count, Numbers(n));
    if (sites.cloud().location() == Location::cell_means && component.noise_variance != 0) {
      for (const double* values : component.values)
        component.centroid_values.emplace_back(values, values + n);
    }
    component.gradient = Gradients(n, component.range.count);
    component.cubic_gradient = Gradients(n, component.range.count);
    for (Numbers* numbers : {&component.mse, &component.residual_variance, &component.high_residual_variance})
      *numbers = Numbers(n);
  }
  fit(sites, sites.present(), arrays_of(components),
      {.higher = true, .oversampling = tuning::high_oversampling}, [&](Id site, const Fit& found) {
        patches.noise_gain[site] = found.noise_gain();
        patches.width[site] = found.width();
        patches.is_stretched[site] = found.stretch() > limit::layer_stretch ? 1 : 0;
        patches.has_residual[site] = found.has_residual() ? 1 : 0;
        patches.has_cubic[site] = found.determines(3) ? 1 : 0;
        patches.is_tested[site] = found.has_residual() && found.determines(4) ? 1 : 0;
        for (Component& component : components)
          record_fit(site, found, sites.cloud().tangent_space(site).rank, component);
      });
  for (Component& component : components) blend_degrees(sites, patches, component);
  sites.add_reach(1);
  return patches;
}

}  // namespace dgcalculus::recovery
