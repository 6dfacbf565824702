#pragma once

#include <type_traits>

#include "calculus/kernels/packets.hpp"

/// Loops whose count is a `Constant` or an `int`, so that a kernel is written once for fixed sizes and for
/// any.
namespace dgcalculus::calculus::kernels::DGCALCULUS_ISA {

template <int Value>
using Constant = std::integral_constant<int, Value>;

template <int A, int B>
constexpr Constant<A - B> less(Constant<A> /*a*/, Constant<B> /*b*/) {
  return {};
}
constexpr int less(int a, int b) { return a - b; }

/// Calls `visit(n)` for n from `count` down to 1. Each n is a constant if `count` is.
template <class Count, class Visit>
DGCALCULUS_INLINE void count_down(Count count, const Visit& visit) {
  if constexpr (std::is_same_v<Count, int>) {
    for (int n = count; n > 0; --n) visit(n);
  } else {
    for_each_constant<Count::value>([&](auto i)
                                        DGCALCULUS_INLINE_LAMBDA { visit(Constant<Count::value - i>{}); });
  }
}

/// Calls `visit(i)` with each i below `count`. It is unrolled if that is a constant, up to `Longest`.
template <int Longest = 32, class Count, class Visit>
DGCALCULUS_INLINE void repeat(Count count, const Visit& visit) {
  if constexpr (requires { requires Count::value <= Longest; }) {
    DGCALCULUS_UNROLL
    for (int i = 0; i < Count::value; ++i) visit(i);
  } else {
    const int end = count;
    DGCALCULUS_KEEP_LOOP
    for (int i = 0; i < end; ++i) visit(i);
  }
}

/// Calls `visit(first, length)` for runs that cover `count`. Each length is a constant, up to `Longest`.
template <int Longest, class Count, class Visit>
DGCALCULUS_INLINE void for_each_run(Count count, const Visit& visit) {
  if constexpr (std::is_same_v<Count, int>) {
    int first = 0;
    for (; first + Longest <= count; first += Longest) visit(first, Constant<Longest>{});
    for_each_constant<Longest - 1>([&](auto i) DGCALCULUS_INLINE_LAMBDA {
      if (count - first == i + 1) visit(first, Constant<i + 1>{});
    });
  } else {
    constexpr int runs = (Count::value + Longest - 1) / Longest;
    for_each_constant<runs>([&](auto i) DGCALCULUS_INLINE_LAMBDA {
      constexpr int first = i * Count::value / runs;
      visit(first, Constant<(i + 1) * Count::value / runs - first>{});
    });
  }
}

}  // namespace dgcalculus::calculus::kernels::DGCALCULUS_ISA
