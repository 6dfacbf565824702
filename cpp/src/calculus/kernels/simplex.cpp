// The derivative on affine simplices, from the trace tables T_f alone.
//
// A mode's derivative is orthogonal to all modes of its own degree and above. So integration by parts turns
// the volume term of row m into facet terms, of the modes above m only:
//
//     w[m] = sum over facets f of  nu_f  T_f[:, m] . (excess_f + sum over n > m of T_f[:, n] u[n])
//
// Here excess_f is the facet value less the cell's trace, and nu_f = -dim * grad(lambda_f) is the normal
// times the facet's measure over the cell's. Going down through the modes, one load of a table entry serves
// both the dot product and the running sum.
//
// Facets 0 and 1 are mirror images: T_0[:, m] is T_1[:, m] for an even mode, and its negative for an odd one.
// So they go together, as their mean and half their difference, of which a mode changes only one.

#include "calculus/kernels/packets.hpp"
#include "calculus/kernels/simplex_pattern.hpp"

namespace dgcalculus::calculus::kernels::DGCALCULUS_ISA {
namespace {

template <int Facet, class Pattern>
void write_trace(const Pattern& pattern, const double* table, const Pack* u, double* trace) {
  Pack sums[Pattern::most_trace_modes];
  DGCALCULUS_UNROLL
  for (int k = 0; k < pattern.trace_modes; ++k) sums[k] = Pack{};
  pattern.template downward<Facet>([&](int mode, int first, int end) DGCALCULUS_INLINE_LAMBDA {
    const Pack coefficient = u[mode];
    DGCALCULUS_UNROLL
    for (int entry = first; entry < end; ++entry)
      sums[pattern.trace_mode(entry)] += table[entry] * coefficient;
  });
  DGCALCULUS_UNROLL
  for (int k = 0; k < pattern.trace_modes; ++k) store(trace + k * group_width, sums[k]);
}

/// The traces on facets 0 and 1.
template <class Pattern>
void write_mirrored_traces(const Pattern& pattern, const double* table, const Pack* u, double* traces) {
  Pack sums[2][Pattern::most_trace_modes];
  sums[0][0] = sums[1][0] = Pack{};  // The compiler cannot know that there is always a mode.
  DGCALCULUS_UNROLL
  for (int k = 0; k < pattern.trace_modes; ++k) sums[0][k] = sums[1][k] = Pack{};
  for_each_constant<2>([&](auto parity) DGCALCULUS_INLINE_LAMBDA {
    pattern.template downward<1>([&](int mode, int first, int end) DGCALCULUS_INLINE_LAMBDA {
      if (pattern.parity(mode) != parity) return;
      const Pack coefficient = u[mode];
      DGCALCULUS_UNROLL
      for (int entry = first; entry < end; ++entry)
        sums[parity][pattern.trace_mode(entry)] += table[entry] * coefficient;
    });
  });
  DGCALCULUS_UNROLL
  for (int k = 0; k < pattern.trace_modes; ++k) {
    store(traces + k * group_width, sums[0][k] - sums[1][k]);
    store(traces + (pattern.trace_modes + k) * group_width, sums[0][k] + sums[1][k]);
  }
}

template <int Facet, class Pattern>
DGCALCULUS_INLINE void find_excess(const Pattern& pattern, const Job& job, Index position, Pack weight,
                                   Pack* excess) {
  constexpr Index facets = Pattern::dim + 1;
  const Index size = pattern.trace_modes;
  const double* own = packed(job.traces, position, facets * size) + Facet * size * group_width;
  const Rows<const double> neighbour = neighbour_traces(job, position, Facet, facets, size);
  excess[0] = Pack{};
  const FacetTerms<Pack> terms = facet_terms(job, position, Facet, facets);
  DGCALCULUS_UNROLL
  for (Index k = 0; k < size; ++k)
    excess[k] = flux_excess(weight, terms, load(own + k * group_width), neighbour[k * group_width]);
}

/// The factors of nu_0 + nu_1 in w[m], for every m, and then those of nu_1 - nu_0.
template <class Pattern>
void lift_mirrored(const Pattern& pattern, const double* table, const Job& job, Index position,
                   const Pack* weights, const Pack* u, Pack* __restrict lifted) {
  Pack sums[2][Pattern::most_trace_modes];
  find_excess<0>(pattern, job, position, weights[0], sums[0]);
  find_excess<1>(pattern, job, position, weights[1], sums[1]);
  DGCALCULUS_UNROLL
  for (Index k = 0; k < pattern.trace_modes; ++k) {
    sums[0][k] = 0.5 * (sums[0][k] + sums[1][k]);
    sums[1][k] -= sums[0][k];
  }
  pattern.template downward<1>([&](int mode, int first, int end) DGCALCULUS_INLINE_LAMBDA {
    const int parity = pattern.parity(mode);
    const Pack coefficient = u[mode];
    Pack products[2] = {};
    DGCALCULUS_UNROLL
    for (int entry = first; entry < end; ++entry) {
      Pack& sum = sums[parity][pattern.trace_mode(entry)];
      products[0] += table[entry] * sum;
      products[1] += table[entry] * sums[1 - parity][pattern.trace_mode(entry)];
      sum += table[entry] * coefficient;
    }
    lifted[mode] = products[0];
    lifted[pattern.modes + mode] = products[1];
  });
}

/// The factor of nu_f in w[m], for every m.
template <int Facet, class Pattern>
void lift(const Pattern& pattern, const double* table, const Job& job, Index position, Pack weight,
          const Pack* u, Pack* __restrict lifted) {
  Pack sums[Pattern::most_trace_modes];
  find_excess<Facet>(pattern, job, position, weight, sums);
  pattern.template downward<Facet>([&](int mode, int first, int end) DGCALCULUS_INLINE_LAMBDA {
    const Pack coefficient = u[mode];
    Pack product{};
    DGCALCULUS_UNROLL
    for (int entry = first; entry < end; ++entry) {
      Pack& sum = sums[pattern.trace_mode(entry)];
      product += table[entry] * sum;
      sum += table[entry] * coefficient;
    }
    lifted[mode] = product;
  });
}

template <class Pattern>
void halo_traces(const Tables& tables, const Input& input, int facet, double* traces, double* scratch) {
  const TraceTable& table = tables.simplex;
  const Pattern pattern(table);
  auto* u = reinterpret_cast<Pack*>(scratch);
  for (Index position = 0; position < input.n_cells; position += lanes) {
    read_cells(input, position, pattern.modes, u);
    for (int m = 0; facet == 0 && m < pattern.modes; ++m) u[m] *= 1 - 2 * pattern.parity(m);
    for_each_constant<Pattern::dim>([&](auto f) {
      if (f + 1 == (facet > 0 ? facet : 1))
        write_trace<f + 1>(pattern, table.values, u, packed(traces, position, pattern.trace_modes));
    });
  }
}

/// The result for the cells at one position. `lifted` has room for (facets, modes).
template <class Pattern>
DGCALCULUS_INLINE void finish(const Pattern& pattern, const double* table, const Job& job, Index position,
                              const Pack* u, Pack* lifted) {
  constexpr Index dim = Pattern::dim;
  const Index modes = pattern.modes;
  prefetch_mesh(job, position, dim * dim, dim + 1);
  const double* inverse_jacobian = packed(job.geometry, position, dim * dim);
  for (int i = 0; i < job.n_outputs; ++i) {
    const Output& output = job.outputs[i];
    Pack normals[dim + 1] = {};
    for (Index r = 0; r < dim; ++r) {
      normals[r + 1] = -double{dim} * load(inverse_jacobian + (r * dim + output.axis) * group_width);
      normals[0] -= normals[r + 1];
    }
    if (i == 0 || job.side != Side::full) {  // The central flux is the same for every axis.
      Pack weights[dim + 1];
      for (Index f = 0; f <= dim; ++f) weights[f] = neighbour_weight(job.side, normals[f]);
      lift_mirrored(pattern, table, job, position, weights, u, lifted);
      for_each_constant<dim - 1>([&](auto f) {
        lift<f + 2>(pattern, table, job, position, weights[f + 2], u, lifted + (f + 2) * modes);
      });
    }
    const Pack first = normals[0];
    normals[0] += normals[1];
    normals[1] -= first;
    for (Pack& normal : normals) normal *= output.scale;
    write_cells(job.input, output, position, modes, [&](Index m) DGCALCULUS_INLINE_LAMBDA {
      Pack sum = normals[0] * lifted[m];
      for (Index f = 1; f <= dim; ++f) sum += normals[f] * lifted[f * modes + m];
      return sum;
    });
  }
}

template <class Pattern>
void differentiate(const Tables& tables, const Job& job) {
  const TraceTable& table = tables.simplex;
  const Pattern pattern(table);
  const Index modes = pattern.modes;
  const Index size = pattern.trace_modes;
  auto* lifted = reinterpret_cast<Pack*>(job.scratch);
  Pack* coefficients = lifted + (Pattern::dim + 1) * modes;
  Pack* u = coefficients;
  for (Index position = 0; position < job.input.n_cells; position += lanes, u += modes) {
    read_cells(job.input, position, modes, u);
    double* traces = packed(job.traces, position, (Pattern::dim + 1) * size);
    write_mirrored_traces(pattern, table.values, u, traces);
    for_each_constant<Pattern::dim - 1>(
        [&](auto f) { write_trace<f + 2>(pattern, table.values, u, traces + (f + 2) * size * group_width); });
  }
  u = coefficients;
  for (Index position = 0; position < job.input.n_cells; position += lanes, u += modes) {
    finish(pattern, table.values, job, position, u, lifted);
  }
}

/// The unrolled kernel for degrees up to `Highest`, and the looping one above. That is two or three times as
/// slow, but the unrolled code outgrows the instruction cache, and the time that a build may take.
template <int Dim, int Highest>
Kernel choose(int degree) {
  if constexpr (Highest < 0 || !unrolls) {
    return {.halo_traces = &halo_traces<AnyPattern<Dim>>, .differentiate = &differentiate<AnyPattern<Dim>>};
  } else {
    using Pattern = FixedPattern<Dim, Highest>;
    if (degree != Highest) return choose<Dim, Highest - 1>(degree);
    return {.halo_traces = &halo_traces<Pattern>, .differentiate = &differentiate<Pattern>};
  }
}

}  // namespace

Kernel simplex_kernel(int dim, int degree) {
  if (dim == 1) return choose<1, 4>(degree);
  return dim == 2 ? choose<2, 8>(degree) : choose<3, 6>(degree);
}

}  // namespace dgcalculus::calculus::kernels::DGCALCULUS_ISA
