#include "dgcalculus/assembly/multigrid.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "dgcalculus/runtime/interrupt.hpp"
#include "dgcalculus/runtime/threads.hpp"

namespace dgcalculus::assembly {
namespace {

/// A sparse row that is a sum of rows of a matrix.
class RowSum {
 public:
  explicit RowSum(Index size) : values_(size, 0), is_used_(size, 0), columns_(size + 1) {}

  void add(const calculus::SparseView& matrix, Index row, double factor) {
    Index count = count_;
    for (Index k = matrix.starts[row], end = matrix.starts[row + 1]; k < end; ++k) {
      const Id column = matrix.columns[k];
      values_[column] += factor * matrix.values[k];
      columns_[count] = column;  // A branch could not be predicted.
      count += 1 - std::exchange(is_used_[column], 1);
    }
    count_ = count;
  }

  /// Moves the entries to `entries`, but for those that are tiny beside the largest.
  void take(std::vector<std::pair<Id, double>>& entries) {
    double largest = 0;
    for (Index k = 0; k < count_; ++k) largest = std::max(largest, std::abs(values_[columns_[k]]));
    entries.clear();
    for (const Id column : std::span(columns_).first(std::exchange(count_, 0))) {
      const double value = std::exchange(values_[column], 0);
      is_used_[column] = 0;
      if (std::abs(value) > 1e-13 * largest) entries.emplace_back(column, value);
    }
  }

 private:
  std::vector<double> values_;
  std::vector<Id> is_used_;
  std::vector<Id> columns_;
  Index count_ = 0;
};

}  // namespace

SymmetricLevel::SymmetricLevel(const calculus::SparseView& matrix) : diagonal_(Vector::Zero(matrix.rows())) {
  columns_.reserve(matrix.values.size() / 2);
  values_.reserve(matrix.values.size() / 2);
  for (Index row = 0; row < matrix.rows(); ++row) {
    runtime::allow_interrupt(row);
    for (Index k = matrix.starts[row]; k < matrix.starts[row + 1]; ++k) {
      if (matrix.columns[k] == row) diagonal_[row] += matrix.values[k];
      if (matrix.columns[k] >= row) continue;
      columns_.push_back(matrix.columns[k]);
      values_.push_back(matrix.values[k]);
    }
    starts_.push_back(std::ssize(values_));
  }
}

void SymmetricLevel::check(const Vector& values) const {
  if (values.size() != diagonal_.size()) throw std::invalid_argument("There must be one value for each row.");
}

inline double SymmetricLevel::row_times(Index row, const Vector& x) const {
  const Index end = starts_[row + 1];
  Index k = starts_[row];
  const auto term = [&](Index i) { return values_[i] * x[columns_[i]]; };
  double sum = 0;
  for (; k + 4 <= end; k += 4) sum += (term(k) + term(k + 1)) + (term(k + 2) + term(k + 3));
  for (; k < end; ++k) sum += term(k);
  return sum;
}

inline void SymmetricLevel::add_column(Index column, double factor, Vector& sums) const {
  double* out = sums.data();
  const Id* columns = columns_.data();
  const double* values = values_.data();
#pragma GCC unroll 4
  for (Index k = starts_[column], end = starts_[column + 1]; k < end; ++k)
    out[columns[k]] += factor * values[k];
}

Vector SymmetricLevel::multiply(const Vector& x) const {
  check(x);
  Vector product(x.size());
  for (Index row = 0; row < x.size(); ++row) {
    product[row] = diagonal_[row] * x[row] + row_times(row, x);
    add_column(row, x[row], product);
  }
  return product;
}

std::pair<Vector, Vector> SymmetricLevel::smooth_down(const Vector& load, int sweeps) const {
  check(load);
  Vector x(load.size());
  Vector before = Vector::Zero(load.size());  // the upper triangle times x, before and after a sweep
  Vector after = before;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    before.swap(after);
    for (Index row = 0; row < x.size(); ++row) {
      x[row] = (load[row] - before[row] - row_times(row, x)) / diagonal_[row];
      after[row] = 0;
      add_column(row, x[row], after);
    }
  }
  before -= after;
  return {std::move(x), std::move(before)};
}

Vector SymmetricLevel::smooth_up(const Vector& load, Vector x, int sweeps) const {
  check(load);
  check(x);
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    Vector rest = load;
    for (Index row = x.size() - 1; row >= 0; --row) {
      x[row] = (rest[row] - row_times(row, x)) / diagonal_[row];
      add_column(row, -x[row], rest);
    }
  }
  return x;
}

calculus::SparseMatrix coarse_matrix(const calculus::SparseView& down, const calculus::SparseView& matrix,
                                     const calculus::SparseView& up) {
  const Index length = down.rows() / runtime::threads() + 1;
  std::vector<calculus::SparseMatrix> parts((down.rows() + length - 1) / length);
  runtime::parallel_ranges(down.rows(), length, 1000, [&](Index first, Index last) {
    RowSum sum(std::max(matrix.rows(), down.rows()));
    std::vector<std::pair<Id, double>> entries;
    for (Index row = first; row < last; ++row) {
      runtime::allow_interrupt(row);
      for (Index k = down.starts[row]; k < down.starts[row + 1]; ++k)
        sum.add(matrix, down.columns[k], down.values[k]);
      sum.take(entries);
      for (const auto& [column, value] : entries) sum.add(up, column, value);
      sum.take(entries);
      std::ranges::sort(entries);
      for (const auto& [column, value] : entries) parts[first / length].add(column, value);
      parts[first / length].end_row();
    }
  });
  return calculus::SparseMatrix::stack(std::move(parts));
}

std::vector<Id> connected_parts(const calculus::SparseView& matrix) {
  std::vector<Id> earlier(
      matrix.rows());  // The rows of a part form a tree, in which each points to an earlier one.
  std::iota(earlier.begin(), earlier.end(), 0);
  const auto root = [&](Id row) {
    while (earlier[row] != row) row = earlier[row] = earlier[earlier[row]];
    return row;
  };
  for (Id row = 0; row < matrix.rows(); ++row) {
    runtime::allow_interrupt(row);
    Id own = root(row);
    for (Index k = matrix.starts[row]; k < matrix.starts[row + 1]; ++k) {
      if (earlier[matrix.columns[k]] == own) continue;
      const Id other = root(matrix.columns[k]);
      earlier[std::max(own, other)] = std::min(own, other);
      own = std::min(own, other);
    }
  }
  Id count = 0;
  for (Id row = 0; row < matrix.rows(); ++row)
    earlier[row] = earlier[row] == row ? count++ : earlier[earlier[row]];
  return earlier;
}

}  // namespace dgcalculus::assembly
