#include "dgcalculus/calculus/sparse.hpp"

#include <algorithm>

#include "calculus/arguments.hpp"
#include "calculus/block_rows.hpp"
#include "calculus/stored_derivative.hpp"
#include "dgcalculus/runtime/interrupt.hpp"
#include "dgcalculus/runtime/threads.hpp"

namespace dgcalculus::calculus {

double largest_entry(const BlockRow& row) {
  double largest = 0;
  for (const auto& [other, block] : row) largest = std::max(largest, block.cwiseAbs().maxCoeff());
  return largest;
}

SparseMatrix from_block_rows(const Space& space, Noise noise,
                             const std::function<BlockRow(Index)>& block_row) {
  const Index n_cells = space.mesh().n_cells();
  const Index entries = space.n_modes(0) * space.n_modes(0);
  const Index length = 50'000 / entries + 1;
  std::vector<SparseMatrix> parts((n_cells + length - 1) / length);
  runtime::parallel_ranges(n_cells, length, 20 * entries, [&](Index first, Index last) {
    SparseMatrix& part = parts[first / length];
    std::vector<double> floors;
    for (Index cell = first; cell < last; ++cell) {
      const BlockRow row = block_row(cell);
      floors.clear();
      Index count = part.starts.back();
      Index room = count;
      for (const auto& [other, block] : row) {
        floors.push_back(negligible * block.cwiseAbs().maxCoeff());
        room += block.size();
      }
      if (noise == Noise::in_rows && !row.empty()) floors.assign(floors.size(), std::ranges::max(floors));
      part.columns.resize(room);
      part.values.resize(room);
      Index* columns = part.columns.data();
      double* values = part.values.data();
      for (Index m = 0; m < space.n_modes(cell); ++m) {
        for (Index k = 0; const auto& [other, block] : row) {
          const double floor = floors[k++];
          const Index offset = space.offset(other);
          const double* line = &block(m, 0);
          for (Index n = 0, width = block.cols(); n < width; ++n) {  // A branch could not be predicted.
            columns[count] = offset + n;
            values[count] = line[n];
            count += std::abs(line[n]) > floor ? 1 : 0;
          }
        }
        part.starts.push_back(count);
      }
    }
    part.columns.resize(part.starts.back());
    part.values.resize(part.starts.back());
    part.columns.shrink_to_fit();
    part.values.shrink_to_fit();
  });
  return SparseMatrix::stack(std::move(parts));
}

SparseMatrix SparseMatrix::stack(std::vector<SparseMatrix> parts) {
  SparseMatrix whole;
  std::size_t entries = 0;
  for (const SparseMatrix& part : parts) entries += part.values.size();
  whole.columns.reserve(entries);
  whole.values.reserve(entries);
  for (SparseMatrix& part : parts) {
    runtime::allow_interrupt();
    for (std::size_t i = 1; i < part.starts.size(); ++i)
      whole.starts.push_back(std::ssize(whole.values) + part.starts[i]);
    whole.columns.insert(whole.columns.end(), part.columns.begin(), part.columns.end());
    whole.values.insert(whole.values.end(), part.values.begin(), part.values.end());
    part = {};
  }
  return whole;
}

SparseMatrix derivative_matrix(const Space& space, int axis, const Flux& flux) {
  check_axis(space.mesh(), axis);
  flux.check(space.mesh().topology());
  const CellMatrices matrices(space);
  const StoredDerivative* stored = StoredDerivative::of(space);
  return from_block_rows(space, Noise::in_rows,
                         [&](Index cell) { return matrices.derivative(cell, axis, flux, stored); });
}

SparseMatrix mass_matrix(const Space& space) {
  const CellMatrices matrices(space);
  return from_block_rows(space, Noise::in_rows,
                         [&](Index cell) { return BlockRow{{cell, matrices.mass(cell)}}; });
}

}  // namespace dgcalculus::calculus
