#pragma once

#include <functional>
#include <map>
#include <mutex>

#include "recovery/measurements/correlation.hpp"
#include "recovery/neighbours/site_map.hpp"

namespace dgcalculus::recovery {

/// A view of the caller's values, in single or double precision. NaN marks a missing one.
struct PlaceValues {
  const double* doubles = nullptr;
  const float* singles = nullptr;  ///< in place of `doubles`
  Index places = 0;
  Index components = 0;
  Index place_stride = 0;
  Index component_stride = 0;

  /// Of a matrix with a row a component.
  static PlaceValues of_rows(const Eigen::Ref<const Matrix>& rows) {
    return {.doubles = rows.data(),
            .places = rows.cols(),
            .components = rows.rows(),
            .place_stride = 1,
            .component_stride = rows.outerStride()};
  }

  double operator()(Index place, Index component) const {
    const Index entry = place * place_stride + component * component_stride;
    return doubles != nullptr ? doubles[entry] : singles[entry];
  }
};

struct Method {
  int order = 1;   ///< of the derivatives: 1 or 2
  int degree = 0;  ///< of the fit: 1, 2 or 3, or 0 to let the data decide

  /// The standard deviation of each component's errors, or NaN where it is not known. Zero forbids smoothing.
  std::vector<double> noise;

  /// If it is 2 or 3, so many components in turn are those of one vector. They share every choice, so that
  /// the result turns with them.
  int vector_size = 1;

  /// Whether those vectors are replaced by their parts in the tangent space, once they are differentiated.
  bool is_tangential = false;

  bool estimate = false;  ///< whether the errors are wanted

  /// Whether any value may be wild. Otherwise only those of a series may, for a mesh's are a solver's.
  bool is_measured = false;

  Correlation correlation = {};

  /// If the places are a lattice along the coordinates, its lengths. The last runs fastest.
  std::vector<Index> lattice = {};
};

/// They are NaN at a place that has no value, or too few neighbours with one.
struct Derivatives {
  std::vector<double> values;          ///< (places, components, 3), and a further 3 for second derivatives
  std::vector<double> errors;          ///< (places, components): the estimated length of the error, if wanted
  std::vector<std::uint8_t> smoothed;  ///< (places): set where noise was smoothed
  std::vector<std::uint8_t>
      narrow;                      ///< (places): set where a cell has no neighbours in one of its directions
  std::vector<std::uint8_t> wild;  ///< (places): set where a value was set aside
  int reach = 0;                   ///< over how many rings of neighbours they depend on the input

  /// The distance over which errors seem to be shared, or zero. A series is smoothed for it only if asked.
  double correlation = 0;
};

/// Up to three components that lack the same values and cross the same periodic sides, so that they can share
/// their patches.
struct ComponentBatch {
  std::vector<Index> components;
  unsigned periodic_axes = 0;  ///< a bit for each axis
  Matrix values;               ///< (components, sites), each row divided by its scale
  std::vector<double> scales;
  bool is_vector = false;
  std::vector<Numbers> wild = {};  ///< how wild each value was before it was replaced, or nothing
};

/// The one road from values to derivatives. It keeps what depends on the cells alone, for further arrays.
///
/// Lengths and values are divided by powers of two that bring them near 1, so that no square overflows.
class Differentiator {
 public:
  /// `regions` has a label for each of the caller's cells, or is empty.
  Differentiator(Discretisation discretisation, Location location, std::span<const Id> regions = {});

  /// Point values are periodic along the axes where the two sides agree. This has a row for each component:
  /// the largest difference between the sides along x, y and z, the largest value, and the largest negated
  /// value. So that of a whole mesh is the maximum over those of its parts.
  [[nodiscard]] Matrix compare_periodic_sides(const PlaceValues& values) const;

  /// `sides` is the result of `compare_periodic_sides`. Second derivatives are the gradient of the gradient,
  /// as in Guo, Zhang and Zhao's Hessian recovery (arXiv:1406.3108).
  [[nodiscard]] Derivatives differentiate(const PlaceValues& values, const Method& method,
                                          const Matrix& sides) const;

  /// `prepare` may change a batch's values before they are scaled.
  void for_each_batch(const PlaceValues& values, const Matrix& sides, int vector_size,
                      const std::function<void(const ComponentBatch&)>& task,
                      const std::function<void(ComponentBatch&)>& prepare = {}) const;

  /// For each component, the median residual variance of cubics on wide patches, over the square of the
  /// largest value. Of two ways to measure the distances between the places, it is smaller for the better
  /// one.
  [[nodiscard]] std::vector<double> misfits(const PlaceValues& values) const;

  /// Of each place, (places, 3). It is NaN for one that has no site.
  [[nodiscard]] Matrix positions() const;

  [[nodiscard]] const Discretisation& discretisation() const { return discretisation_; }
  [[nodiscard]] const Cloud& cloud(Location location, unsigned periodic_axes) const;
  [[nodiscard]] Location location() const { return location_; }
  [[nodiscard]] const SiteMap& site_map() const { return site_map_; }
  [[nodiscard]] double unit() const { return unit_; }  ///< of the clouds' lengths

 private:
  void check(const PlaceValues& values) const;
  [[nodiscard]] unsigned periodic_axes(const Matrix& sides, Index component) const;
  void set_aside_wild_values(ComponentBatch& batch, const Method& method, Flags& wild) const;
  void add_batch(const ComponentBatch& batch, const Method& method, Index components, Derivatives& out) const;

  Discretisation discretisation_;
  Location location_;
  double unit_ = 1;
  SiteMap site_map_;
  mutable std::mutex mutex_;
  mutable std::map<std::pair<Location, unsigned>, runtime::Lazy<Cloud>> clouds_;
};

}  // namespace dgcalculus::recovery
