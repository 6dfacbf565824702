#pragma once

#include "dgcalculus/runtime/arrays.hpp"

namespace dgcalculus::recovery {

/// Three numbers that stay in registers. A `Point` is worked on as a pair and a single, through memory, which
/// takes three times as long in a short loop.
struct Triple {
  double x = 0;
  double y = 0;
  double z = 0;

  static Triple of(const double* numbers) { return {.x = numbers[0], .y = numbers[1], .z = numbers[2]}; }
  static Triple of(const Point& point) { return of(point.data()); }
  [[nodiscard]] Point point() const { return {x, y, z}; }

  friend Triple operator+(Triple a, Triple b) { return {.x = a.x + b.x, .y = a.y + b.y, .z = a.z + b.z}; }
  friend Triple operator-(Triple a, Triple b) { return {.x = a.x - b.x, .y = a.y - b.y, .z = a.z - b.z}; }
  friend Triple operator*(double f, Triple a) { return {.x = f * a.x, .y = f * a.y, .z = f * a.z}; }
  friend double dot(Triple a, Triple b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
  friend Triple cross(Triple a, Triple b) {
    return {.x = a.y * b.z - a.z * b.y, .y = a.z * b.x - a.x * b.z, .z = a.x * b.y - a.y * b.x};
  }
};

}  // namespace dgcalculus::recovery
