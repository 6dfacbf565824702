#pragma once

#include "recovery/least_squares/fit_kernel.hpp"
#include "recovery/least_squares/symmetric.hpp"

namespace dgcalculus::recovery::kernel::DGCALCULUS_ISA {

/// One number for each member of a chunk.
struct Chunk {
  Pack of[chunk];

  DGCALCULUS_INLINE Chunk operator*(const Chunk& other) const {
    Chunk product;
    DGCALCULUS_UNROLL
    for (Index q = 0; q < chunk; ++q) product.of[q] = of[q] * other.of[q];
    return product;
  }
};

/// Adds the terms up to `Degree` in the first `Axes` coordinates. Returns the sum that comes next.
template <int Axes, int Degree>
DGCALCULUS_INLINE Pack* add_powers(const Chunk* x, const Chunk* powers, const Chunk& factor,
                                   Pack* __restrict sums) {
  if constexpr (Axes == 1) {
    DGCALCULUS_UNROLL
    for (int k = 0; k <= Degree; ++k) {
      Pack sum = sums[k];
      DGCALCULUS_UNROLL
      for (Index q = 0; q < chunk; ++q) sum += k == 0 ? factor.of[q] : factor.of[q] * powers[k].of[q];
      sums[k] = sum;
    }
    return sums + Degree + 1;
  } else {
    Pack* next = add_powers<Axes - 1, Degree>(x, powers, factor, sums);
    if constexpr (Degree > 0) next = add_powers<Axes, Degree - 1>(x, powers, factor * x[Axes - 1], next);
    return next;
  }
}

/// Adds a chunk's weights times every monomial up to `Degree`. The power of the first coordinate runs
/// fastest.
template <int Rank, int Degree>
[[gnu::noinline]] void add_power_sums(const Chunk* x, const Chunk& weights, Pack* __restrict sums) {
  Chunk powers[Degree + 1];
  powers[0] = powers[1] = x[0];  // The first is not used.
  DGCALCULUS_UNROLL
  for (int k = 2; k <= Degree; ++k) powers[k] = powers[k / 2] * powers[k - k / 2];
  add_powers<Rank, Degree>(x, powers, weights, sums);
}

using PowerSums = void (*)(const Chunk*, const Chunk&, Pack*);

template <int Degree>
PowerSums power_sums_of(int rank) {
  if constexpr (Degree <= 8) {
    if (rank == 3) return add_power_sums<3, Degree>;
  }
  return rank == 1 ? add_power_sums<1, Degree> : add_power_sums<2, Degree>;
}

}  // namespace dgcalculus::recovery::kernel::DGCALCULUS_ISA
