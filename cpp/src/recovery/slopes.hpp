#pragma once

#include <vector>

#include "dgcalculus/runtime/arrays.hpp"

namespace dgcalculus::recovery {

/// Up to three arrays with one value a site.
using Rows = std::vector<const double*>;

/// A gradient, with a column for each of up to three components.
using Slope = Eigen::Matrix<double, 3, Eigen::Dynamic, Eigen::ColMajor, 3, 3>;

/// One `Slope` a site.
class Slopes {
 public:
  Slopes() = default;
  Slopes(Index sites, Index components, double value = 0)
      : components_(components), numbers_(3 * sites * components, value) {}

  Eigen::Map<Slope> operator[](Index site) { return {&numbers_[3 * components_ * site], 3, components_}; }
  Eigen::Map<const Slope> operator[](Index site) const {
    return {&numbers_[3 * components_ * site], 3, components_};
  }

 private:
  Index components_ = 0;
  std::vector<double> numbers_;
};

/// Some consecutive components.
struct Part {
  Index first = 0;
  Index count = 1;
};

}  // namespace dgcalculus::recovery
