#include "linear/incomplete_lu.hpp"

#include <algorithm>
#include <stdexcept>

#include "runtime/interrupt.hpp"
#include "runtime/pages.hpp"

namespace dgcalculus::linear {

IncompleteLu::IncompleteLu(const calculus::SparseView& matrix, Groups groups, const Lapack& lapack)
    : lapack_(lapack), groups_(std::move(groups)), lower_widths_(groups_.size(), 0) {
  groups_.check(matrix);
  std::vector<std::pair<Id, Id>> homes(matrix.rows());  // each unknown's group, and its place in that
  for (Id group = 0; group < groups_.size(); ++group) {
    Index width = groups_.weight(group);
    if (width == 0) throw std::invalid_argument("Each group needs an unknown.");
    for (const Id other : groups_.neighbours[group]) {
      width += groups_.weight(other);
      if (other < group) lower_widths_[group] += groups_.weight(other);
    }
    offsets_.push_back(offsets_.back() + width * groups_.weight(group));
    for (Id place = 0; const Id unknown : groups_.members[group]) homes[unknown] = {group, place++};
  }
  runtime::reserve_large(values_, offsets_.back());
  values_.resize(offsets_.back());

  std::vector<double*> blocks(groups_.size(), nullptr);
  for (Id group = 0; group < groups_.size() && !is_singular_; ++group) {
    runtime::allow_interrupt(group);
    const auto [lower, square, upper] = panels(group);
    blocks[group] = square.data;
    Index column = 0;
    for (const Id other : groups_.neighbours[group]) {
      blocks[other] = lower.column(other < group ? column : column + square.columns);
      column += groups_.weight(other);
    }
    for (Index i = 0; const Id row : groups_.members[group]) {
      for (Index k = matrix.starts[row]; k < matrix.starts[row + 1]; ++k) {
        const auto [other, place] = homes[matrix.columns[k]];
        blocks[other][place * square.rows + i] += matrix.values[k];
      }
      ++i;
    }
    is_singular_ = !eliminate(group, blocks);
    blocks[group] = nullptr;
    for (const Id other : groups_.neighbours[group]) blocks[other] = nullptr;
  }
}

IncompleteLu::Panels IncompleteLu::panels(Index group) const {
  const Index height = groups_.weight(group);
  const Index before = lower_widths_[group];
  const Dense all =
      packed(values_.data() + offsets_[group], height, (offsets_[group + 1] - offsets_[group]) / height);
  return {.lower = all.middle_columns(0, before),
          .square = all.middle_columns(before, height),
          .upper = all.middle_columns(before + height, all.columns - before - height)};
}

bool IncompleteLu::eliminate(Id group, std::span<double* const> blocks) const {
  const Index height = groups_.weight(group);
  const auto block_of = [&](Id other) { return packed(blocks[other], height, groups_.weight(other)); };
  std::vector<double> copy;
  const auto copy_of = [&](Dense block) {
    copy.assign(block.data, block.column(block.columns));
    return packed(copy.data(), block.rows, block.columns);
  };
  for (const Id earlier : groups_.neighbours[group]) {
    if (earlier > group) break;
    const Panels above = panels(earlier);
    lapack_.multiply(1, copy_of(block_of(earlier)), above.square, 0, block_of(earlier));
    Index column = 0;
    for (const Id other : groups_.neighbours[earlier]) {
      if (other < earlier) continue;
      const Dense upper = above.upper.middle_columns(column, groups_.weight(other));
      if (blocks[other] != nullptr) lapack_.multiply(-1, block_of(earlier), upper, 1, block_of(other));
      column += upper.columns;
    }
  }
  const Dense square = block_of(group);
  const Dense factors = copy_of(square);
  std::vector<int> pivots(height);
  if (!lapack_.factorise(factors, pivots.data())) return false;
  Matrix::Map(square.data, height, height).setIdentity();
  lapack_.solve(factors, pivots.data(), false, square);
  return true;
}

Vector IncompleteLu::solve(const Vector& load) const {
  const Lists& members = groups_.members;
  if (is_singular_ || load.size() != std::ssize(members.items))
    throw std::invalid_argument("A solve needs a regular matrix, and a value for each row.");
  Vector x = load(members.items);
  std::vector<double> known;
  const auto append = [&](Index group) {
    known.insert(known.end(), x.data() + members.starts[group], x.data() + members.starts[group + 1]);
  };
  for (Index group = 0; group < groups_.size(); ++group) {
    known.clear();
    for (const Id other : groups_.neighbours[group]) {
      if (other < group) append(other);
    }
    lapack_.multiply(-1, panels(group).lower, false, known.data(), 1, &x[members.starts[group]]);
  }
  for (Index group = groups_.size() - 1; group >= 0; --group) {
    const auto [lower, square, upper] = panels(group);
    known.clear();
    append(group);
    for (const Id other : groups_.neighbours[group]) {
      if (other > group) append(other);
    }
    lapack_.multiply(-1, upper, false, known.data() + square.rows, 1, known.data());
    lapack_.multiply(1, square, false, known.data(), 0, &x[members.starts[group]]);
  }
  Vector solution(x.size());
  solution(members.items) = x;
  return solution;
}

}  // namespace dgcalculus::linear
