#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "dgcalculus/calculus/sparse.hpp"

namespace dgcalculus::linear {

inline constexpr int tallest_panel = 10;

/// Calls `visit` with `height` as a compile-time constant.
template <int Height = 1, class Visit>
[[gnu::always_inline]] inline void with_height(Index height, const Visit& visit) {
  if (height == Height) {
    visit(std::integral_constant<int, Height>{});
  } else if constexpr (Height < tallest_panel) {
    with_height<Height + 1>(height, visit);
  }
}

/// Numbers the distinct columns that it is given, until it is cleared.
class ColumnSet {
 public:
  explicit ColumnSet(Index size) : places_(size, -1) {}

  [[nodiscard]] std::span<const Id> list() const { return list_; }
  [[nodiscard]] Index size() const { return std::ssize(list_); }

  Index place(Id column) {
    if (places_[column] < 0) {
      places_[column] = static_cast<Id>(list_.size());
      list_.push_back(column);
    }
    return places_[column];
  }

  /// Forgets all but the first `count`.
  void keep(Index count) {
    for (Index k = count; k < size(); ++k) places_[list_[k]] = -1;
    list_.resize(count);
  }

 private:
  std::vector<Id> places_;
  std::vector<Id> list_;
};

/// Reads a square sparse matrix as panels: runs of rows that are nearly dense in the columns that they use.
class PanelReader {
 public:
  explicit PanelReader(const calculus::SparseView& matrix) : matrix_(matrix), columns_(matrix.rows()) {}

  /// Reads the panel that starts at row `first` and ends by `last`, and returns its height.
  Index read(Index first, Index last) {
    columns_.keep(0);
    Index row = first;
    for (; row < std::min(last, first + tallest_panel); ++row) {
      const Index width = columns_.size();
      const Index end = matrix_.starts[row + 1];
      const Index room = width + end - matrix_.starts[row];
      if (std::ssize(values_) < room * tallest_panel) values_.resize(room * tallest_panel);
      double* line = values_.data() + (row - first);
      for (Index k = matrix_.starts[row], known = width; k < end; ++k) {
        const Index place = columns_.place(matrix_.columns[k]);
        if (place == known) std::fill_n(values_.data() + known++ * tallest_panel, tallest_panel, 0.0);
        line[place * tallest_panel] += matrix_.values[k];
      }
      if (row > first && 3 * columns_.size() * (row + 1 - first) > 4 * (end - matrix_.starts[first])) {
        columns_.keep(width);  // With this row, more than a quarter would be zeros.
        break;
      }
    }
    return row - first;
  }

  [[nodiscard]] std::span<const Id> columns() const { return columns_.list(); }
  /// The panel's entries in the k-th of its columns.
  [[nodiscard]] const double* entries(Index k) const { return values_.data() + k * tallest_panel; }

 private:
  calculus::SparseView matrix_;
  ColumnSet columns_;
  std::vector<double> values_;
};

}  // namespace dgcalculus::linear
