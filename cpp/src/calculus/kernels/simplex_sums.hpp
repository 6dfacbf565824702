#pragma once

#include "calculus/kernels/simplex_pattern.hpp"

/// The running sums of a simplex's trace tables, from the highest degree down. simplex.cpp has the
/// mathematics.
namespace dgcalculus::calculus::kernels::DGCALCULUS_ISA {

/// This many sums, of 16 registers, leave room for the work on them.
inline constexpr int most_in_registers = 10;

/// Minus zero, to which the first term of a sum need not be added.
inline constexpr Pack nothing = -Pack{};

/// The row of a mode in the table of the mirrored facets.
template <class Pattern, class Shell>
DGCALCULUS_INLINE auto mirrored_row(const Pattern& pattern, Shell shell, int mode) {
  return pattern.entries(pattern.lists.starts[pattern.modes + shell.first] +
                         Index{mode - shell.first} * shell.size);
}

/// Adds a shell's modes of one parity to the first `count` of the `sums`.
template <int Parity, class Pattern, class Shell, class Count>
DGCALCULUS_INLINE void add_mirrored(const Pattern& pattern, Shell shell, Count count, const Pack* u,
                                    Pack* sums) {
  const int* modes = pattern.lists.by_parity + shell.first + Parity * shell.evens;
  for_each_run<most_in_registers>(count, [&](int first, auto length) DGCALCULUS_INLINE_LAMBDA {
    Pack run[length];
    repeat(length, [&](int k) DGCALCULUS_INLINE_LAMBDA { run[k] = sums[first + k]; });
    const auto add = [&](int i) DGCALCULUS_INLINE_LAMBDA {
      const auto* row = mirrored_row(pattern, shell, modes[i]) + first;
      const Pack coefficient = u[modes[i]];
      repeat(length, [&](int k) DGCALCULUS_INLINE_LAMBDA { run[k] += row[k] * coefficient; });
    };
    if constexpr (Parity == 0) {
      repeat<4>(shell.evens, add);
    } else {
      repeat<4>(less(shell.size, shell.evens), add);
    }
    repeat(length, [&](int k) DGCALCULUS_INLINE_LAMBDA { sums[first + k] = run[k]; });
  });
}

constexpr int triangle_index(int i, int j) { return (i + j) * (i + j + 1) / 2 + j; }

constexpr int tetrahedron_index(int i, int j, int k) {
  const int degree = i + j + k;
  return degree * (degree + 1) * (degree + 2) / 6 + k * (2 * degree + 3 - k) / 2 + j;
}

/// The sums of a facet past the mirrored ones, whose table falls into small parts that share no facet mode.
/// `start(k)` gives the first value of a sum and `end(k, sum)` takes its last. `use(m, row, count, sums)`
/// sees the sums that mode m meets, before any mode of its degree is added.
template <int Facet, class Pattern, class Start, class Use, class End>
DGCALCULUS_INLINE void run_sums(const Pattern& pattern, const Pack* u, const Start& start, const Use& use,
                                const End& end) {
  const auto row = [&](int mode) DGCALCULUS_INLINE_LAMBDA {
    return pattern.entries(pattern.lists.starts[Facet * pattern.modes + mode]);
  };
  const auto single = [&](int k, auto count, const auto& mode) DGCALCULUS_INLINE_LAMBDA {
    Pack sum = start(k);
    repeat(count, [&](int step) DGCALCULUS_INLINE_LAMBDA {
      const int m = mode(count - 1 - step);
      const auto entry = *row(m);
      use(m, &entry, Constant<1>{}, &sum);
      sum += entry * u[m];
    });
    end(k, sum);
  };
  count_down(pattern.degrees, [&](auto count) DGCALCULUS_INLINE_LAMBDA {
    const int i = pattern.degrees - count;
    if constexpr (Pattern::dim == 2) {
      single(i, count, [&](int j) DGCALCULUS_INLINE_LAMBDA { return triangle_index(i, j); });
    } else if constexpr (Facet == 3) {
      count_down(count, [&](auto rest) DGCALCULUS_INLINE_LAMBDA {
        const int j = count - rest;
        single(triangle_index(i, j), rest,
               [&](int k) DGCALCULUS_INLINE_LAMBDA { return tetrahedron_index(i, j, k); });
      });
    } else {
      Pack sums[Pattern::most_degrees];
      repeat(count, [&](int j) DGCALCULUS_INLINE_LAMBDA { sums[j] = start(triangle_index(i, j)); });
      count_down(count, [&](auto size) DGCALCULUS_INLINE_LAMBDA {
        const auto mode = [&](int k)
                              DGCALCULUS_INLINE_LAMBDA { return tetrahedron_index(i, size - 1 - k, k); };
        repeat(size, [&](int k) DGCALCULUS_INLINE_LAMBDA { use(mode(k), row(mode(k)), size, sums); });
        repeat(size, [&](int k) DGCALCULUS_INLINE_LAMBDA {
          const auto* entries = row(mode(k));
          const Pack coefficient = u[mode(k)];
          repeat(size, [&](int j) DGCALCULUS_INLINE_LAMBDA { sums[j] += entries[j] * coefficient; });
        });
        end(triangle_index(i, size - 1), sums[size - 1]);
      });
    }
  });
}

template <int Facet, class Pattern>
DGCALCULUS_INLINE void write_trace(const Pattern& pattern, const Pack* __restrict u,
                                   double* __restrict trace) {
  run_sums<Facet>(
      pattern, u, [](int /*k*/) DGCALCULUS_INLINE_LAMBDA { return nothing; },
      [](auto... /*unused*/) DGCALCULUS_INLINE_LAMBDA {},
      [&](int k, Pack sum) DGCALCULUS_INLINE_LAMBDA { store(trace + k * group_width, sum); });
}

/// The traces on facets 0 and 1.
template <class Pattern>
DGCALCULUS_INLINE void write_mirrored_traces(const Pattern& pattern, const Pack* __restrict u, double* zero,
                                             double* one) {
  Pack sums[2][Pattern::most_trace_modes];
  for_each_constant<2>([&](auto parity) DGCALCULUS_INLINE_LAMBDA {
    repeat(pattern.trace_size, [&](int k) DGCALCULUS_INLINE_LAMBDA { sums[parity][k] = nothing; });
    pattern.downward([&](auto shell) DGCALCULUS_INLINE_LAMBDA {
      add_mirrored<parity>(pattern, shell, shell.size, u, sums[parity]);
    });
  });
  repeat<most_in_registers>(pattern.trace_size, [&](int k) DGCALCULUS_INLINE_LAMBDA {
    store(zero + k * group_width, sums[0][k] - sums[1][k]);
    store(one + k * group_width, sums[0][k] + sums[1][k]);
  });
}

}  // namespace dgcalculus::calculus::kernels::DGCALCULUS_ISA
