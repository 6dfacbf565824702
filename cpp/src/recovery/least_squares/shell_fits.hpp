#pragma once

#include "recovery/least_squares/fits.hpp"

namespace dgcalculus::recovery {

/// A smoothing cubic on one of several patches that lie one within another.
struct ShellFit {
  Gradient gradient;
  double noise_gain = 0;
  double width = 0;  ///< along the patch's thinnest direction
};

/// The sites that cubics need at each oversampling.
std::vector<Index> patch_sizes(std::span<const double> oversamplings, int rank);

/// Fits a cubic for each of these rising oversamplings, which are at most `limit::levels_a_walk`. It calls
/// `take(site, fits)` on any thread, as `fit` does. The values are those at the sites' positions, and no
/// means.
void fit_shells(Sites& sites, const Flags& chosen, const ValueArrays& arrays,
                std::span<const double> oversamplings,
                const std::function<void(Id, std::span<const ShellFit>)>& take);

}  // namespace dgcalculus::recovery
