#pragma once

#include "recovery/measurements/correlation.hpp"
#include "recovery/selection/element_gradient.hpp"

/// This folder chooses a gradient at each site. The stages are declared in their order, and each has a file.
///
/// They compare estimates by their mean squared error, MSE. That of a fit is its residual variance times its
/// noise gain, the variance that its gradient has under noise of variance 1.
namespace dgcalculus::recovery {

/// What the first fits tell of the patches alone.
struct PatchProperties {
  Numbers noise_gain;  ///< of the cubic
  Numbers width;       ///< along the patch's thinnest direction
  Flags is_stretched;
  Flags has_residual;
  Flags has_cubic;  ///< The patch determines every term of the cubic.
  Flags is_tested;  ///< It has more sites along every direction than that takes.
  Numbers
      evidence;  ///< 0 where the site is connected to too few others to tell noise from signal, and up to 1
};

/// One component, or several that share every choice, on the way through the stages.
struct Component {
  ValueArrays values;
  ComponentRange range;       ///< among the arrays of all components
  double noise_variance = 0;  ///< of the values' errors, or NaN if it is not known

  /// The distance over which its errors seem to be shared, if the caller should hear of that. Otherwise zero.
  double shared_distance = 0;

  Gradients gradient;  ///< the best so far
  Numbers mse;         ///< of that gradient

  Gradients element_gradient;
  Gradients cubic_gradient;
  /// For cell means that may be smoothed, the cubic's value at each centroid. It has an array a component.
  std::vector<Numbers> centroid_values;

  Numbers residual_variance;       ///< of the cubic
  Numbers high_residual_variance;  ///< of the high degree, on the same patch

  // These three are shares, from 0 to 1.
  Numbers troubled;       ///< The patch crosses a kink or a jump.
  Numbers discontinuous;  ///< No noise can be the cause of that.
  Numbers exempt;  ///< The gradient is from stencils beside the site, or from a boundary layer's column.

  Numbers smoothing_width;  ///< of the patch where noise is smoothed, and zero elsewhere. It may be empty.

  Flags is_rounding;  ///< set where that noise is mere rounding. It may be empty.

  /// For several components, a measure of each one's part in the error at each site. It may be empty.
  std::vector<Numbers> error_parts;

  /// From the element gradient to the best so far, and zero if there is none.
  [[nodiscard]] double squared_step(Id site) const {
    double square = 0;
    for (Index c = 0; c < range.count; ++c) {
      const Triple step = gradient.column(site, c) - element_gradient.column(site, c);
      square += dot(step, step);
    }
    return std::isfinite(square) ? square : 0;
  }
};

/// Whether the values are at the points of cells, all of which are of the first order.
bool has_linear_cells(const Cloud& cloud);

/// Fits a cubic and the high degree, and blends them by their MSEs.
PatchProperties fit_two_degrees(Sites& sites, std::span<Component> components);

/// Beside a kink or a jump, takes the gradient from stencils on the site's own side.
void use_one_sided_stencils(Sites& sites, const PatchProperties& patches, Component& component);

/// Moves toward the element gradient as far as the MSE could explain the distance between the two.
void guard(Sites& sites, const PatchProperties& patches, Component& component);

/// In a boundary layer, takes the derivative across it from the column of sites through it.
void follow_boundary_layers(Sites& sites, const PatchProperties& patches, std::span<Component> components);

/// Keeps the fit where its integrals along the edges meet the values as well as the element gradient's do.
void check_edges(Sites& sites, const PatchProperties& patches, Component& component);

/// Widens the patches, for as long as noise explains what that changes.
void smooth_noise(Sites& sites, const PatchProperties& patches, Component& component);

/// Holds the result to the spread of the cells' own gradients nearby.
void bracket(Sites& sites, const PatchProperties& patches, Component& component);

/// 1 where the values are a cubic's, whose gradient then needs no check, and 0 where they are clearly not.
inline double exactness(const PatchProperties& patches, const Component& component, Id site) {
  if (patches.has_cubic[site] == 0 || patches.has_residual[site] == 0) return 0;
  const double mse = patches.noise_gain[site] * component.residual_variance[site];
  return ramp(mse / (component.squared_step(site) + tiny), tolerance::squared_rounding, tolerance::exact_fit);
}

/// 1 where a fit needs little check against the cells: it is exact, or spare sites have tested it in every
/// direction and its error is far below its step.
inline double certainty(const PatchProperties& patches, const Component& component, Id site) {
  const double is_resolved =
      1 - exceeds(component.mse[site] / (component.squared_step(site) + tiny), tuning::certain_error);
  return std::max(patches.is_tested[site] * is_resolved, exactness(patches, component, site));
}

/// A series needs only the `local` stages. The checks against the cells make them `guarded`, and `all` adds
/// smoothing.
enum class Stages : std::uint8_t { local, guarded, all };

PatchProperties run_stages(Sites& sites, std::span<Component> components, Stages stages);

ValueArrays arrays_of(std::span<const Component> components);

}  // namespace dgcalculus::recovery
