// The Galerkin product: first the matrix times `up`, a panel at a time, and then `down` times that.

#include <algorithm>
#include <cmath>

#include "dgcalculus/runtime/threads.hpp"
#include "linear/multigrid.hpp"
#include "linear/panels.hpp"
#include "runtime/interrupt.hpp"
#include "runtime/pages.hpp"

namespace dgcalculus::linear {
namespace {

/// An entry this far below the largest of its row has cancelled.
constexpr double cancelled = 1e-13;

/// The rows are cut into this many runs whatever the number of threads, for the cuts end panels.
constexpr Index runs = 8;

/// Rows of the matrix times `up`. Those of a panel share their columns.
struct Images {
  struct CoarseRow {
    Index columns;
    Index values;
    Index width;
  };
  std::vector<CoarseRow> rows;
  std::vector<Id> columns;
  std::vector<double> values;

  /// `sums` has `Height` entries for each of the columns.
  template <int Height>
  void add_panel(std::span<const Id> all, const double* sums, std::vector<Index>& kept) {
    double floors[Height] = {};
    for (Index k = 0; k < std::ssize(all); ++k) {
      for (int i = 0; i < Height; ++i)
        floors[i] = std::max(floors[i], cancelled * std::abs(sums[k * Height + i]));
    }
    kept.clear();
    for (Index k = 0; k < std::ssize(all); ++k) {
      bool counts = false;
      for (int i = 0; i < Height; ++i) counts |= std::abs(sums[k * Height + i]) > floors[i];
      if (counts) kept.push_back(k);
    }
    for (int i = 0; i < Height; ++i) {
      rows.push_back(
          {.columns = std::ssize(columns), .values = std::ssize(values), .width = std::ssize(kept)});
      for (const Index k : kept) values.push_back(sums[k * Height + i]);
    }
    for (const Index k : kept) columns.push_back(all[k]);
  }
};

Images find_images(const calculus::SparseView& matrix, const calculus::SparseView& up, Index n_coarse,
                   Index first, Index last) {
  Images images;
  images.rows.reserve(last - first);
  runtime::reserve_large(images.values, (matrix.starts[last] - matrix.starts[first]) / 2);
  PanelReader panel(matrix);
  ColumnSet coarse(n_coarse);
  std::vector<double> sums;
  std::vector<Index> kept;
  for (Index row = first, count = 0; row < last; ++count) {
    runtime::allow_interrupt(count);
    with_height(panel.read(row, last), [&](auto height) {
      for (Index k = 0; const Id column : panel.columns()) {
        double entries[height];
        std::copy_n(panel.entries(k++), height, entries);
        for (Index j = up.starts[column]; j < up.starts[column + 1]; ++j) {
          const Index place = coarse.place(up.columns[j]) * height;
          if (place + height > std::ssize(sums)) sums.resize(2 * (place + height));
          double* sum = sums.data() + place;
          const double factor = up.values[j];
          for (int i = 0; i < height; ++i) sum[i] += factor * entries[i];
        }
      }
      images.add_panel<height>(coarse.list(), sums.data(), kept);
      std::fill_n(sums.begin(), coarse.size() * height, 0.0);
      coarse.keep(0);
      row += height;
    });
  }
  return images;
}

/// Appends a row with the entries that have not cancelled, and clears them.
void take_row(ColumnSet& columns, std::vector<double>& sums, std::vector<Id>& kept,
              calculus::SparseMatrix& rows) {
  double largest = 0;
  for (const Id column : columns.list()) largest = std::max(largest, std::abs(sums[column]));
  kept.clear();
  for (const Id column : columns.list()) {
    if (std::abs(sums[column]) > cancelled * largest) kept.push_back(column);
  }
  std::ranges::sort(kept);
  for (const Id column : kept) rows.add(column, sums[column]);
  rows.end_row();
  for (const Id column : columns.list()) sums[column] = 0;
  columns.keep(0);
}

}  // namespace

calculus::SparseMatrix coarse_matrix(const calculus::SparseView& down, const calculus::SparseView& matrix,
                                     const calculus::SparseView& up) {
  const Index fine = matrix.rows() / runs + 1;
  std::vector<Images> images(runs);
  runtime::parallel_ranges(matrix.rows(), fine, 1000, [&](Index first, Index last) {
    images[first / fine] = find_images(matrix, up, down.rows(), first, last);
  });
  const Index length = down.rows() / runs + 1;
  std::vector<calculus::SparseMatrix> parts(runs);
  runtime::parallel_ranges(down.rows(), length, 1000, [&](Index first, Index last) {
    ColumnSet columns(down.rows());
    std::vector<double> sums(down.rows());
    std::vector<double> line;
    std::vector<Id> kept;
    for (Index row = first; row < last; ++row) {
      runtime::allow_interrupt(row);
      for (Index k = down.starts[row], end = down.starts[row + 1]; k < end;) {
        const Index start = down.columns[k] / fine * fine;
        const Images& run = images[start / fine];
        const Images::CoarseRow lead = run.rows[down.columns[k] - start];
        line.assign(lead.width, 0);
        for (; k < end && down.columns[k] >= start && down.columns[k] < start + fine; ++k) {
          const Images::CoarseRow& next = run.rows[down.columns[k] - start];
          if (next.columns != lead.columns || next.width != lead.width) break;
          const double factor = down.values[k];
          for (Index j = 0; j < lead.width; ++j) line[j] += factor * run.values[next.values + j];
        }
        for (Index j = 0; j < lead.width; ++j) {
          columns.place(run.columns[lead.columns + j]);
          sums[run.columns[lead.columns + j]] += line[j];
        }
      }
      take_row(columns, sums, kept, parts[first / length]);
    }
  });
  return calculus::stack_rows(std::move(parts));
}

}  // namespace dgcalculus::linear
