#include "linear/entries.hpp"

#include <cmath>

#include "runtime/disjoint_sets.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::linear {
namespace {

/// Calls `visit(row, column, entry's number)`.
template <class Visit>
void for_each_entry(const calculus::SparseView& matrix, const Visit& visit) {
  for (Index row = 0; row < matrix.rows(); ++row) {
    runtime::allow_interrupt(row);
    for (Index k = matrix.starts[row]; k < matrix.starts[row + 1]; ++k) visit(row, matrix.columns[k], k);
  }
}

}  // namespace

Vector absolute_product(const calculus::SparseView& matrix, const Vector& x) {
  Vector product(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) {
    double sum = 0;
    for (Index k = matrix.starts[row]; k < matrix.starts[row + 1]; ++k)
      sum += std::abs(matrix.values[k]) * x[matrix.columns[k]];
    product[row] = sum;
  }
  return product;
}

Vector absolute_transposed_product(const calculus::SparseView& matrix, const Vector& x, Index size) {
  Vector product = Vector::Zero(size);
  for_each_entry(
      matrix, [&](Index row, Id column, Index k) { product[column] += std::abs(matrix.values[k]) * x[row]; });
  return product;
}

Matrix absolute_sums(const calculus::SparseView& matrix, std::span<const Id> kind_of_column, Index kinds) {
  Matrix sums = Matrix::Zero(matrix.rows(), kinds);
  for_each_entry(matrix, [&](Index row, Id column, Index k) {
    sums(row, kind_of_column[column]) += std::abs(matrix.values[k]);
  });
  return sums;
}

void scale(const calculus::SparseView& matrix, const Vector& rows, const Vector& columns,
           std::span<double> values) {
  for_each_entry(matrix, [&](Index row, Id column, Index k) {
    values[k] = matrix.values[k] * rows[row] * columns[column];
  });
}

std::vector<Id> connected_parts(const calculus::SparseView& matrix) {
  runtime::DisjointSets parts(matrix.rows());
  for_each_entry(matrix, [&](Index row, Id column, Index) { parts.unite(row, column); });
  return std::move(parts).labels();
}

}  // namespace dgcalculus::linear
