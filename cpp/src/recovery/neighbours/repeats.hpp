#pragma once

#include <cstdint>
#include <vector>

#include "dgcalculus/runtime/index.hpp"

/// On a structured block, the next site has this one's neighbours with their numbers raised by one. On a
/// regular one they also lie at the same offsets. So one walk, or one fit, serves a whole row of sites.
namespace dgcalculus::recovery {

class Cloud;

/// For each site, how many of those that follow it are like it. A longer row counts as this long.
using Repeats = std::vector<std::uint8_t>;
inline constexpr Index most_repeats = 255;

/// Sites have one pattern if their links have the same members, but for the shift. Pattern 0 is like no
/// other.
struct LinkPatterns {
  LinkPatterns() = default;
  explicit LinkPatterns(const Cloud& cloud);

  /// Sets the `repeats` from the `numbers`.
  void count_repeats();

  std::vector<std::uint16_t> numbers;  ///< of each site's pattern
  Repeats repeats;
};

/// Sites are alike if each lies the same step from the last, and their cells have one shape.
Repeats repeated_steps(const Cloud& cloud);

/// Whether two sites lie the same step from those that follow them.
bool have_one_step(const Cloud& cloud, Id first, Id second);

}  // namespace dgcalculus::recovery
