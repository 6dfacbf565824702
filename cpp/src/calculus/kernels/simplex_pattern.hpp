#pragma once

#include <utility>

#include "calculus/kernels/kernel.hpp"
#include "dgcalculus/reference/modes.hpp"
#include "runtime/pack.hpp"

/// Two ways to walk the nonzero entries of a `TraceTable`: unrolled at compile time, or in a loop.
/// `downward<Facet>(visit)` calls `visit(mode, first entry, end entry)` from the highest mode to the lowest.
namespace dgcalculus::calculus::kernels::DGCALCULUS_ISA {

template <int Dim, int Degree>
struct FixedPattern {
  static constexpr int dim = Dim;
  static constexpr int modes = reference::n_modes(reference::simplex(Dim), Degree);
  static constexpr int trace_modes = reference::n_modes(reference::simplex(Dim - 1), Degree);
  static constexpr int most_trace_modes = trace_modes;

  struct Entries {
    int starts[(Dim + 1) * modes + 1];
    int trace_modes[(Dim + 1) * modes * most_trace_modes];
    int parities[modes];
  };
  static constexpr Entries entries = [] {
    Entries found{};
    reference::list_trace_entries(Dim, Degree, found.starts, found.trace_modes);
    for (int m = 0; m < modes; ++m) found.parities[m] = reference::simplex_mode(Dim, m).i % 2;
    return found;
  }();

  explicit FixedPattern(const TraceTable& /*table*/) {}

  DGCALCULUS_INLINE static int trace_mode(int entry) { return entries.trace_modes[entry]; }
  DGCALCULUS_INLINE static int parity(int mode) { return entries.parities[mode]; }

  template <int Facet, class Visit>
  DGCALCULUS_INLINE static void downward(const Visit& visit) {
    [&]<int... Step>(std::integer_sequence<int, Step...>) DGCALCULUS_INLINE_LAMBDA {
      constexpr int end = (Facet + 1) * modes;
      (visit(modes - 1 - Step, entries.starts[end - 1 - Step], entries.starts[end - Step]), ...);
    }(std::make_integer_sequence<int, modes>{});
  }
};

template <int Dim>
struct AnyPattern {
  static constexpr int dim = Dim;
  static constexpr int most_trace_modes =
      reference::n_modes(reference::simplex(Dim - 1), reference::max_degree(Dim));

  explicit AnyPattern(const TraceTable& entries)
      : table(entries), modes(entries.modes), trace_modes(entries.trace_size) {}

  [[nodiscard]] DGCALCULUS_INLINE int trace_mode(int entry) const { return table.trace_modes[entry]; }
  [[nodiscard]] DGCALCULUS_INLINE int parity(int mode) const { return table.parities[mode]; }

  template <int Facet, class Visit>
  DGCALCULUS_INLINE void downward(const Visit& visit) const {
    const int* starts = table.starts + Index{Facet} * modes;
    for (int mode = modes - 1; mode >= 0; --mode) visit(mode, starts[mode], starts[mode + 1]);
  }

  TraceTable table;
  int modes;
  int trace_modes;
};

}  // namespace dgcalculus::calculus::kernels::DGCALCULUS_ISA
