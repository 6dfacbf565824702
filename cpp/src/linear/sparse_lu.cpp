#include "linear/sparse_lu.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>

#include "runtime/interrupt.hpp"
#include "runtime/pages.hpp"

namespace dgcalculus::linear {
namespace {

/// Ctrl-C is heard after each run of so many columns of a large front.
constexpr Index columns_at_once = 1024;

/// What the fronts leave on their borders, until their parents take it. Parent and child are on different
/// stacks, so nothing is moved.
class Updates {
 public:
  explicit Updates(const Fronts& fronts)
      : fronts_(&fronts), stack_(fronts.size(), 0), offsets_(fronts.size()) {
    for (Index front = fronts.size() - 1; front >= 0; --front) {
      for (const Id child : fronts.children[front]) stack_[child] = 1 - stack_[front];
    }
    std::array<Index, 2> heights{};
    std::array<Index, 2> peaks{};
    for (Index front = 0; front < fronts.size(); ++front) {
      const int own = stack_[front];
      offsets_[front] = heights[own];
      heights[own] += fronts.n_border(front) * fronts.n_border(front);
      peaks[own] = std::max(peaks[own], heights[own]);
      for (const Id child : fronts.children[front])
        heights[1 - own] = std::min(heights[1 - own], offsets_[child]);
    }
    for (int i = 0; i < 2; ++i) {
      runtime::reserve_large(values_[i], peaks[i]);
      values_[i].resize(peaks[i]);
    }
  }

  Dense of(Index front) {
    const Index size = fronts_->n_border(front);
    return packed(values_[stack_[front]].data() + offsets_[front], size, size);
  }

 private:
  const Fronts* fronts_;
  std::vector<int> stack_;
  std::vector<Index> offsets_;
  std::array<std::vector<double>, 2> values_;
};

/// A child's update, and where its rows lie in the parent.
class ChildUpdate {
 public:
  ChildUpdate(Dense values, std::span<const Id> border, std::span<const Id> rows, Index n_pivots)
      : values_(values), n_pivots_(n_pivots) {
    for (Index i = 0; i < std::ssize(border); ++i) {
      const Id row = rows[border[i]];
      std::vector<Run>& runs = row < n_pivots ? among_pivots_ : on_border_;
      if (runs.empty() || runs.back().to + runs.back().length != row)
        runs.push_back({.from = i, .to = row, .length = 0});
      ++runs.back().length;
    }
  }

  void add_to_panels(Dense left, Dense top) const {
    add(among_pivots_, 0, among_pivots_, 0, left);
    add(on_border_, 0, among_pivots_, 0, left);
    add(among_pivots_, 0, on_border_, n_pivots_, top);
  }
  void add_to_update(Dense update) const { add(on_border_, n_pivots_, on_border_, n_pivots_, update); }

 private:
  struct Run {
    Index from;
    Index to;
    Index length;
  };

  /// The `target` starts at this row and this column of the front.
  void add(const std::vector<Run>& rows, Index first_row, const std::vector<Run>& columns, Index first_column,
           Dense target) const {
    for (const Run& run : columns) {
      for (Index j = 0; j < run.length; ++j) {
        const double* in = values_.column(run.from + j);
        double* out = target.column(run.to + j - first_column);
        for (const auto& [from, to, length] : rows)
          Vector::Map(out + (to - first_row), length) += Vector::Map(in + from, length);
      }
    }
  }

  Dense values_;
  Index n_pivots_;
  std::vector<Run> among_pivots_;
  std::vector<Run> on_border_;
};

}  // namespace

SparseLu::SparseLu(const calculus::SparseView& matrix, const Groups& groups, std::span<const Id> order,
                   const Lapack& lapack)
    : lapack_(lapack), fronts_(groups, order), pivots_(fronts_.unknowns.size()) {
  groups.check(matrix);
  for (Index front = 0; front < fronts_.size(); ++front) {
    const Index pivots = fronts_.n_pivots(front);
    offsets_.push_back(offsets_.back() + pivots * (pivots + 2 * fronts_.n_border(front)));
  }
  runtime::reserve_large(values_, offsets_.back());
  values_.resize(offsets_.back());
  read(matrix);
  eliminate();
}

SparseLu::Panels SparseLu::panels(Index front) const {
  const Index pivots = fronts_.n_pivots(front);
  const Index border = fronts_.n_border(front);
  const Dense left = packed(values_.data() + offsets_[front], pivots + border, pivots);
  return {.left = left, .top = packed(left.column(pivots), pivots, border)};
}

void SparseLu::locate(Index front, std::vector<Id>& rows) const {
  Id row = 0;
  for (Id position = fronts_.firsts[front]; position < fronts_.firsts[front + 1]; ++position)
    rows[position] = row++;
  for (const Id position : fronts_.borders[front]) rows[position] = row++;
}

void SparseLu::read(const calculus::SparseView& matrix) {
  std::vector<Id> positions(matrix.rows());
  std::vector<Id> front_of(matrix.rows());
  std::vector<Id> rows(matrix.rows());
  for (Id position = 0; position < matrix.rows(); ++position)
    positions[fronts_.unknowns[position]] = position;
  for (Id front = 0; front < fronts_.size(); ++front) {
    runtime::allow_interrupt(front);
    locate(front, rows);
    const Id first = fronts_.firsts[front];
    for (Id position = first; position < fronts_.firsts[front + 1]; ++position) {
      front_of[position] = front;
      double* own = panels(front).left.column(position - first);
      Id earlier = no_id;  // the last front below that this row had an entry in
      double* there = nullptr;
      const Id unknown = fronts_.unknowns[position];
      for (Index k = matrix.starts[unknown]; k < matrix.starts[unknown + 1]; ++k) {
        const Id other = positions[matrix.columns[k]];
        if (other >= first) {
          own[rows[other]] += matrix.values[k];
          continue;
        }
        if (there == nullptr || front_of[other] != earlier) {
          earlier = front_of[other];
          const std::span<const Id> border = fronts_.borders[earlier];
          there = panels(earlier).top.column(std::ranges::lower_bound(border, position) - border.begin());
        }
        there[other - fronts_.firsts[earlier]] += matrix.values[k];
      }
    }
  }
}

void SparseLu::eliminate() {
  Updates updates(fronts_);
  std::vector<Id> rows(fronts_.unknowns.size());
  for (Index front = 0; front < fronts_.size(); ++front) {
    const auto [left, top] = panels(front);
    locate(front, rows);
    std::vector<ChildUpdate> children;
    for (const Id child : fronts_.children[front])
      children.emplace_back(updates.of(child), fronts_.borders[child], rows, top.rows)
          .add_to_panels(left, top);
    const Dense square = left.middle_rows(0, top.rows);
    int* pivots = pivots_.data() + fronts_.firsts[front];
    is_singular_ = !lapack_.factorise(square, pivots);
    if (is_singular_) return;
    const Dense update = updates.of(front);
    for (Index first = 0; first < top.columns; first += columns_at_once) {
      runtime::allow_interrupt();
      const Index count = std::min(columns_at_once, top.columns - first);
      lapack_.solve(square, pivots, false, top.middle_columns(first, count));
      lapack_.multiply(-1, left.middle_rows(top.rows, top.columns), top.middle_columns(first, count), 0,
                       update.middle_columns(first, count));
    }
    for (const ChildUpdate& child : children) child.add_to_update(update);
  }
}

Vector SparseLu::solve(const Vector& load) const {
  if (is_singular_ || load.size() != std::ssize(fronts_.unknowns))
    throw std::invalid_argument("A solve needs a regular matrix, and a value for each row.");
  Vector x = load(fronts_.unknowns);
  std::vector<double> border;
  for (Index front = 0; front < fronts_.size(); ++front) {
    border.resize(fronts_.n_border(front));
    lapack_.multiply(1, panels(front).top, true, &x[fronts_.firsts[front]], 0, border.data());
    for (Index i = 0; const Id position : fronts_.borders[front]) x[position] -= border[i++];
  }
  for (Index front = fronts_.size() - 1; front >= 0; --front) {
    const auto [left, top] = panels(front);
    const Id first = fronts_.firsts[front];
    border.clear();
    for (const Id position : fronts_.borders[front]) border.push_back(x[position]);
    lapack_.multiply(-1, left.middle_rows(top.rows, top.columns), true, border.data(), 1, &x[first]);
    lapack_.solve(left.middle_rows(0, top.rows), &pivots_[first], true, packed(&x[first], top.rows, 1));
  }
  Vector solution(x.size());
  solution(fronts_.unknowns) = x;
  return solution;
}

}  // namespace dgcalculus::linear
