#pragma once

#include <vector>

#include "dgcalculus/runtime/arrays.hpp"
#include "recovery/triple.hpp"

namespace dgcalculus::recovery {

/// So many components are fitted at once.
inline constexpr int max_components = 3;

/// An array for each of those, with one value a site.
using ValueArrays = std::vector<const double*>;

/// A column for each component.
using Gradient = Eigen::Matrix<double, 3, Eigen::Dynamic, Eigen::ColMajor, 3, max_components>;

/// One `Gradient` a site.
class Gradients {
 public:
  Gradients() = default;
  Gradients(Index sites, Index components, double value = 0)
      : components_(components), numbers_(3 * sites * components, value) {}

  Eigen::Map<Gradient> operator[](Index site) { return {&numbers_[3 * components_ * site], 3, components_}; }
  Eigen::Map<const Gradient> operator[](Index site) const {
    return {&numbers_[3 * components_ * site], 3, components_};
  }

  /// One component's gradient at one site.
  [[nodiscard]] Triple column(Index site, Index component) const {
    return Triple::of(&numbers_[3 * (components_ * site + component)]);
  }

 private:
  Index components_ = 0;
  std::vector<double> numbers_;
};

/// Some consecutive components.
struct ComponentRange {
  Index first = 0;
  Index count = 1;
};

}  // namespace dgcalculus::recovery
