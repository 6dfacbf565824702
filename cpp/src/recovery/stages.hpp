#pragma once

#include "recovery/plain.hpp"

/// The stages that choose a gradient, in their order. Each has a file of its own.
///
/// A risk is the expected square of a gradient's error: a fit's amplification times its misfit.
namespace dgcalculus::recovery {

/// What the first fits tell of the patches alone.
struct Survey {
  Numbers amplification;  ///< of the cubic
  Numbers width;          ///< of the patch, along its thinnest direction
  Flags stretched;
  Flags checked;
};

/// Whether a patch crosses a kink or a jump.
enum Roughness : std::uint8_t { calm = 0, likely = 1, certain = 2 };

/// One component, or several that share every choice, on the way through the stages.
struct Channel {
  Rows rows;
  Part part;         ///< among the rows of all channels
  double noise = 0;  ///< the variance of the values' errors, or NaN if it is not known

  Slopes slope;  ///< the best so far
  Numbers risk;  ///< of that slope

  Slopes plain;
  Slopes cubic;
  Numbers misfit;       ///< of the cubic
  Numbers high_misfit;  ///< of the high degree, on the same patch

  Flags rough;      ///< `Roughness`
  Flags sided;      ///< The slope is from the calm patches nearby.
  Numbers stacked;  ///< the share of the slope that is from a line through thin cells
  Numbers width;    ///< where the slope is smoothed, that of its patch
};

/// Fits a cubic and the high degree, and blends them by their risks.
Survey fit_two_degrees(Sites& sites, std::span<Channel> channels);

/// Beside a kink or a jump, takes the slope from patches on the site's own side.
void avoid_borders(Sites& sites, const Survey& survey, Channel& channel);

/// Moves toward the plain slope as far as the risk could explain the gap between the two.
void guard(Sites& sites, const Survey& survey, Channel& channel);

/// In stacks of thin cells, takes the slope across the stack from the line of sites through it.
void follow_stacks(Sites& sites, const Survey& survey, std::span<Channel> channels);

/// Widens the patches, for as long as noise explains what that changes.
void smooth(Sites& sites, const Survey& survey, Channel& channel);

/// One for each row of the values, of which there are at most three, or a `joint` one for all.
std::vector<Channel> open_channels(const Values& values, bool joint);

Rows rows_of(std::span<const Channel> channels);

/// All the stages in turn.
Survey choose_slopes(Sites& sites, std::span<Channel> channels);

/// For a series, which gets smoothing splines in place of `smooth`. Returns the widths, as in `Survey`.
Numbers choose_series_slopes(const Sites& sites, std::span<Channel> channels);

/// A site's mean offset times its dual is about 0.4 at a straight boundary. Up to the first of these the
/// neighbours lie all round, and from the second on one side.
inline constexpr double level_lean = 0.1;
inline constexpr double boundary_lean = 0.25;

/// 1 up to `full`, 0 from `none` on, and linear between.
constexpr double ramp(double x, double full, double none) {
  return x <= full ? 1 : x < none ? (none - x) / (none - full) : 0;
}

/// The share of the first slope in a blend of two, given the risk of each.
constexpr double share_by_risk(double first, double second) {
  return 1 / (1 + squared(std::min(first / (second + tiny), 1e9)));
}

/// The sites that have links, and finite values in every component.
Flags find_present(const Cloud& cloud, const Values& values);

}  // namespace dgcalculus::recovery
