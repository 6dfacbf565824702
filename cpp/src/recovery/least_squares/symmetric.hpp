#pragma once

#include "runtime/pack.hpp"

/// Small symmetric matrices, one a lane, for the hot source that includes this.
namespace dgcalculus::recovery::kernel::DGCALCULUS_ISA {

using namespace runtime::DGCALCULUS_ISA;

DGCALCULUS_INLINE Pack all(double value) { return Pack{} + value; }

DGCALCULUS_INLINE Pack root(Pack value) {
  for (Index lane = 0; lane < lanes; ++lane) value[lane] = __builtin_sqrt(value[lane]);
  return value;
}

/// 1 / sqrt(value) where it exceeds `least`, and zero elsewhere.
DGCALCULUS_INLINE Pack inverse_root(Pack value, Pack least) {
  return value > least ? 1.0 / root(value > least ? value : all(1)) : Pack{};
}

template <class Number>
DGCALCULUS_INLINE Pack dot(const Number* a, const Pack* b, int n) {
  Pack even{};
  Pack odd = n % 2 == 1 ? a[n - 1] * b[n - 1] : Pack{};
  for (int k = 0; k + 1 < n; k += 2) {
    even += a[k] * b[k];
    odd += a[k + 1] * b[k + 1];
  }
  return even + odd;
}

template <class Number>
DGCALCULUS_INLINE void add_multiple(Pack* __restrict to, Pack factor, const Number* from, int n) {
  for (int k = 0; k < n; ++k) to[k] += factor * from[k];
}

DGCALCULUS_INLINE void turn(Pack& a, Pack& b, Pack cosine, Pack sine) {
  const Pack first = cosine * a - sine * b;
  b = sine * a + cosine * b;
  a = first;
}

/// Makes entry (p, q) zero in the lanes where it exceeds `least`. Returns whether there are any.
template <int Size>
bool rotate(Pack (&matrix)[Size][Size], int n, int p, int q, Pack least, Pack (&vectors)[Size][Size]) {
  const Pack excess = magnitude(matrix[p][q]) - least;
  if (!any_positive(excess)) return false;
  const Pack entry = excess > 0 ? matrix[p][q] : all(1);
  const Pack half = (matrix[q][q] - matrix[p][p]) / 2;
  const Pack radius = root(half * half + entry * entry);
  const Pack tangent = excess > 0 ? entry / (half + (half < 0 ? -radius : radius)) : Pack{};
  const Pack cosine = 1.0 / root(1.0 + tangent * tangent);
  const Pack sine = tangent * cosine;
  for (int k = 0; k < n; ++k) turn(matrix[k][p], matrix[k][q], cosine, sine);
  for (int k = 0; k < n; ++k) {
    turn(matrix[p][k], matrix[q][k], cosine, sine);
    turn(vectors[p][k], vectors[q][k], cosine, sine);
  }
  matrix[p][q] = matrix[q][p] = excess > 0 ? Pack{} : matrix[p][q];
  return true;
}

/// Jacobi's method. It leaves the eigenvalues on the diagonal, and the eigenvectors in the rows of `vectors`.
template <int Size>
void diagonalise(Pack (&matrix)[Size][Size], int n, Pack (&vectors)[Size][Size]) {
  Pack trace{};
  for (int i = 0; i < n; ++i) {
    trace += magnitude(matrix[i][i]);
    for (int j = 0; j < n; ++j) vectors[i][j] = all(i == j ? 1 : 0);
  }
  bool turned = true;
  for (int sweep = 0; sweep < 20 && turned; ++sweep) {
    turned = false;
    for (int p = 0; p < n; ++p) {
      for (int q = 0; q < p; ++q) turned |= rotate(matrix, n, p, q, 0x1p-54 * trace, vectors);
    }
  }
}

/// Rows that are orthonormal in the product `matrix`, which it overwrites. They are its eigenvectors, but
/// zero for eigenvalues up to `least`. Returns how many are so dropped. Each other row gets the multiples of
/// those that make it cheapest, where its cost is the sum of its squares times `costs`.
template <int Size>
Pack whiten_by_eigenvectors(Pack (&matrix)[Size][Size], int n, Pack least, const Pack* costs,
                            Pack (&rows)[Size][Size]) {
  diagonalise(matrix, n, rows);
  Pack dropped{};
  for (int i = 0; i < n; ++i) {
    const Pack is_dropped = matrix[i][i] > least ? Pack{} : all(1);
    if (!any_positive(is_dropped)) continue;
    dropped += is_dropped;
    Pack weighted[Size] = {};
    for (int k = 0; k < n; ++k) weighted[k] = costs[k] * rows[i][k];
    const Pack factor = is_dropped / dot(weighted, rows[i], n);
    for (int j = 0; j < n; ++j) {
      if (j != i) add_multiple(rows[j], -factor * dot(weighted, rows[j], n), rows[i], n);
    }
  }
  for (int i = 0; i < n; ++i) {
    const Pack factor = inverse_root(matrix[i][i], least);
    for (int j = 0; j < n; ++j) rows[i][j] *= factor;
  }
  return dropped;
}

/// Such rows by Cholesky's method, which is quicker. What it drops depends on the order of the rows.
template <int Size>
void whiten_in_order(const Pack (&matrix)[Size][Size], int n, Pack least, Pack (&rows)[Size][Size]) {
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) rows[i][j] = all(i == j ? 1 : 0);
    Pack rest = matrix[i][i];
    for (int j = 0; j < i; ++j) {
      const Pack part = dot(rows[j], matrix[i], j + 1);
      rest -= part * part;
      add_multiple(rows[i], -part, rows[j], j + 1);
    }
    const Pack factor = inverse_root(rest, least);
    for (int j = 0; j <= i; ++j) rows[i][j] *= factor;
  }
}

}  // namespace dgcalculus::recovery::kernel::DGCALCULUS_ISA
