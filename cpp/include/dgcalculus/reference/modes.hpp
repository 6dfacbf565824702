#pragma once

#include "dgcalculus/reference/shape.hpp"

namespace dgcalculus::reference {

/// The degrees of the one-dimensional factors of a basis function.
struct Mode {
  int i = 0;
  int j = 0;
  int k = 0;

  [[nodiscard]] constexpr int degree() const { return i + j + k; }
  friend constexpr bool operator==(const Mode&, const Mode&) = default;
};

/// Basis function `index` of a simplex. The order is by total degree, then by k, then by j.
constexpr Mode simplex_mode(int dim, int index) {
  if (dim <= 1) return {.i = index};
  int degree = 0;
  while (n_modes(simplex(dim), degree) <= index) ++degree;
  int rest = index - n_modes(simplex(dim), degree - 1);
  int k = 0;
  for (; rest > degree - k; ++k) rest -= degree - k + 1;
  return {.i = degree - k - rest, .j = rest, .k = k};
}

/// Basis function `index` of any shape. On a cube, i runs fastest.
constexpr Mode mode_of(Shape shape, int degree, int index) {
  if (!is_cube(shape)) return simplex_mode(dimension(shape), index);
  const int n = degree + 1;
  return {.i = index % n, .j = index / n % n, .k = index / n / n};
}

/// The index, in the basis of a `higher` degree, of basis function `index`.
constexpr int raised_index(Shape shape, int degree, int index, int higher) {
  if (!is_cube(shape)) return index;
  const Mode mode = mode_of(shape, degree, index);
  return mode.i + (higher + 1) * (mode.j + (higher + 1) * mode.k);
}

/// False where the trace of a simplex's mode on `facet` is orthogonal to the facet's mode `trace`. Facets 0
/// and 1 of a tetrahedron have a few more zeros, but dense blocks are faster.
constexpr bool trace_couples(int dim, int facet, Mode mode, Mode trace) {
  if (dim == 1) return true;
  if (facet == dim) return trace.i == mode.i && (dim == 2 || trace.j == mode.j);
  if (trace.degree() > mode.degree()) return false;
  return facet < 2 || trace.i == mode.i;
}

/// Lists the pairs that couple, by facet, then mode, then facet mode, as compressed rows.
/// `starts` has room for facets * modes + 1 numbers, and `trace_modes` for every pair.
constexpr void list_trace_entries(int dim, int degree, int* starts, int* trace_modes) {
  int count = 0;
  *starts++ = 0;
  for (int facet = 0; facet <= dim; ++facet) {
    for (int m = 0; m < n_modes(simplex(dim), degree); ++m) {
      const Mode mode = simplex_mode(dim, m);
      Mode trace;  // It steps on, for `simplex_mode` would take Clang past its limit on constant expressions.
      for (int k = 0, size = n_modes(simplex(dim - 1), degree); k < size; ++k) {
        if (trace_couples(dim, facet, mode, trace)) trace_modes[count++] = k;
        trace = dim == 3 && trace.i > 0 ? Mode{.i = trace.i - 1, .j = trace.j + 1}
                                        : Mode{.i = trace.degree() + 1};
      }
      *starts++ = count;
    }
  }
}

/// Lists a simplex's modes by degree, and within a degree those with an even `i` first. `evens` has room for
/// their count in each degree.
constexpr void list_by_parity(int dim, int degree, int* modes, int* evens) {
  for (int d = 0; d <= degree; ++d) {
    evens[d] = 0;
    for (int parity = 0; parity < 2; ++parity) {
      for (int m = n_modes(simplex(dim), d - 1); m < n_modes(simplex(dim), d); ++m) {
        if (simplex_mode(dim, m).i % 2 != parity) continue;
        *modes++ = m;
        evens[d] += 1 - parity;
      }
    }
  }
}

}  // namespace dgcalculus::reference
