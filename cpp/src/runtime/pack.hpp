#pragma once

#include "dgcalculus/runtime/index.hpp"

#ifndef __SANITIZE_ADDRESS__
#define DGCALCULUS_INLINE [[gnu::always_inline]] inline
#define DGCALCULUS_INLINE_LAMBDA __attribute__((always_inline))
#define DGCALCULUS_UNROLL _Pragma("GCC unroll 32")
#define DGCALCULUS_UNROLL_LINE _Pragma("GCC unroll 8")
#define DGCALCULUS_KEEP_LOOP _Pragma("GCC unroll 1")
#else  // With a check at every access, forced inlining and unrolling take minutes to compile.
#define DGCALCULUS_INLINE inline
#define DGCALCULUS_INLINE_LAMBDA
#define DGCALCULUS_UNROLL
#define DGCALCULUS_UNROLL_LINE
#define DGCALCULUS_KEEP_LOOP
#endif

/// The vector type of the instruction set that this file is compiled for. A lane is a cell.
namespace dgcalculus::runtime::DGCALCULUS_ISA {

#ifdef __AVX512F__
inline constexpr Index lanes = 8;
#elif defined(__AVX2__)
inline constexpr Index lanes = 4;
#else
inline constexpr Index lanes = 2;
#endif

/// On x86-64 only very old processors run the baseline, which therefore has the looping kernels alone.
#if defined(__x86_64__) && !defined(__AVX2__)
inline constexpr bool unrolls = false;
#else
inline constexpr bool unrolls = true;
#endif

using Pack [[gnu::vector_size(lanes * sizeof(double))]] = double;

DGCALCULUS_INLINE Pack load(const double* from) {
  Pack value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}

DGCALCULUS_INLINE void store(double* to, Pack value) {
  using Unaligned [[gnu::vector_size(sizeof value), gnu::aligned(sizeof(double))]] = double;
  *reinterpret_cast<Unaligned*>(to) = value;  // Unlike memcpy, this is known to change only doubles.
}

DGCALCULUS_INLINE Pack magnitude(Pack value) { return value > -value ? value : -value; }

DGCALCULUS_INLINE Pack larger(Pack a, Pack b) { return a > b ? a : b; }

DGCALCULUS_INLINE bool any_positive(Pack value) {
  bool found = false;
  for (Index lane = 0; lane < lanes; ++lane) found |= value[lane] > 0;
  return found;
}

}  // namespace dgcalculus::runtime::DGCALCULUS_ISA
