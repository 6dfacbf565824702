#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "dgcalculus/runtime/index.hpp"

namespace dgcalculus::recovery {

/// The number below which this part of them lies. There must be at least one.
inline double quantile(std::vector<double> numbers, double part) {
  const auto place = numbers.begin() + static_cast<Index>(part * static_cast<double>(numbers.size()));
  std::ranges::nth_element(numbers, place);
  return *place;
}

/// Of an even count, the upper of the two in the middle.
inline double median(std::vector<double> numbers) { return quantile(std::move(numbers), 1.0 / 2); }

/// All numbers below `count`, or `most` of them if that is fewer. Golden steps spread those evenly, and fall
/// in with no period of the data.
inline std::vector<Index> even_sample(Index count, Index most) {
  std::vector<Index> sample(std::min(count, most));
  for (Index k = 0; k < std::ssize(sample); ++k) {
    const double turns = static_cast<double>(k) * std::numbers::phi;
    sample[k] =
        count <= most ? k : static_cast<Index>((turns - std::floor(turns)) * static_cast<double>(count));
  }
  return sample;
}

}  // namespace dgcalculus::recovery
