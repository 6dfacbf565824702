#pragma once

#include "dgcalculus/calculus/sparse.hpp"
#include "dgcalculus/runtime/arrays.hpp"

/// Passes over the entries of a large matrix that make no copy of it.
namespace dgcalculus::linear {

/// The product with the sizes of the entries in their place.
Vector absolute_product(const calculus::SparseView& matrix, const Vector& x);

/// The same with the transpose, which has `size` rows.
Vector absolute_transposed_product(const calculus::SparseView& matrix, const Vector& x, Index size);

/// For each row, the sums of the sizes of its entries in each kind of column: shape (rows, kinds).
Matrix absolute_sums(const calculus::SparseView& matrix, std::span<const Id> kind_of_column, Index kinds);

/// Writes the entries times the factors of their row and their column to `values`, which may be their own.
void scale(const calculus::SparseView& matrix, const Vector& rows, const Vector& columns,
           std::span<double> values);

/// A number for each row of a square matrix, from 0 up, which is the same for rows that an entry links.
std::vector<Id> connected_parts(const calculus::SparseView& matrix);

}  // namespace dgcalculus::linear
