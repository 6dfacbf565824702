#pragma once

#include "recovery/selection/stages.hpp"

namespace dgcalculus::recovery {

struct RecoveryOptions {
  /// 1, 2 or 3 for a result that is linear in the values, and 0 to let the data decide.
  int degree = 0;

  /// The standard deviation of each component's errors, or NaN where it is not known. Zero forbids smoothing.
  std::vector<double> noise;

  /// Whether the rows are the entries of one vector. They then make one `Component`.
  bool joint = false;

  /// Whether a fixed degree must also estimate its error.
  bool estimate = true;

  Correlation correlation = {};

  /// If the sites are a lattice along the coordinates, its lengths. The last runs fastest.
  std::vector<Index> lattice = {};

  /// For each component of a series, how wild its values were before they were replaced. It may be empty.
  std::span<const Numbers> wild = {};
};

/// The gradients are NaN at a site that has no value, or too few neighbours with one.
struct Recovered {
  std::vector<Component> components;
  Numbers patch_width;
  int reach = 0;  ///< over how many rings of neighbours they depend on the values and the geometry

  /// The estimated length of the error.
  [[nodiscard]] double error(Index c, Id site) const { return std::sqrt(components[c].mse[site]); }

  /// That of one entry of a joint component.
  [[nodiscard]] double error_of_entry(Index entry, Id site) const {
    const std::vector<Numbers>& parts = components[0].error_parts;
    double total = 0;
    for (const Numbers& part : parts) total += part[site] + tiny;
    return error(0, site) * std::sqrt((parts[entry][site] + tiny) / total);
  }

  [[nodiscard]] bool is_widened(Index c, Id site) const {
    return !components[c].smoothing_width.empty() && components[c].smoothing_width[site] > 0;
  }

  [[nodiscard]] bool is_smoothed(Index c, Id site) const {
    return is_widened(c, site) && (components[c].is_rounding.empty() || components[c].is_rounding[site] == 0);
  }

  /// The distance over which that error changes.
  [[nodiscard]] double error_width(Index c, Id site) const {
    return is_widened(c, site) ? components[c].smoothing_width[site] : patch_width[site];
  }
};

/// `values` is (components, sites), with at most `max_components`. A site is left out if any of them is not
/// finite.
Recovered recover(const Cloud& cloud, const Matrix& values, const RecoveryOptions& options);

/// For each row of the values, the median residual variance of cubics on wide patches, or NaN if none has
/// one.
Numbers wide_misfits(const Cloud& cloud, const Matrix& values);

/// The sites that have links, and finite values in every component.
Flags find_present(const Cloud& cloud, const Matrix& values);

/// One for each row of the values, or a `joint` one for all.
std::vector<Component> components_of(const Matrix& values, bool joint);

}  // namespace dgcalculus::recovery
