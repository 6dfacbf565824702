#pragma once

#include <Eigen/Core>
#include <span>

#include "dgcalculus/runtime/index.hpp"

namespace dgcalculus {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Vector = Eigen::VectorXd;

/// A position or direction. Coordinates past the mesh's dimension are zero.
using Point = Eigen::Vector3d;

/// Values on several cells, shape (points or modes, cells), so that loops vectorise across cells.
/// The number of columns is a multiple of `group_width`.
using Batch = Eigen::Array<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// The first multiple of `group_width` that holds `n` cells.
constexpr Index padded(Index n) { return (n + group_width - 1) / group_width * group_width; }

namespace runtime {

/// out[b, i, c] = sum_j table[i, j] in[b, j, c] for b < blocks and c < width, a multiple of `group_width`.
/// With `add`, the sums are added to `out`.
void contract(const Matrix& table, const double* in, double* out, Index blocks, Index width,
              bool add = false);

/// The inner products of each row of `a` with each of the first `count` rows of `b`.
Matrix row_products(const Matrix& a, const Matrix& b, Index count);

/// Takes from one `row` each earlier row times its factor, and multiplies the rest by `scale`.
void subtract_earlier_rows(const double* factors, Index row, double scale, Matrix& values);

/// The batch whose column c has the `rows` numbers from `data + starts[c]`, times `factors[c]` if those are
/// given.
Batch gather_columns(const double* data, std::span<const Index> starts, Index rows,
                     const double* factors = nullptr);

/// The reverse, for as many columns as there are `starts`.
void scatter_columns(const Batch& values, std::span<const Index> starts, double* data);

/// Overwrites `out` with the sum of up to three products. The `values` lie as it does, and the `factors` too
/// or have one row.
void combine(std::span<const double* const> values, std::span<const Batch> factors, Batch& out);

}  // namespace runtime
}  // namespace dgcalculus
