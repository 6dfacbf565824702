#include <doctest/doctest.h>

#include <vector>

#include "dgcalculus/runtime/arrays.hpp"

namespace dgcalculus::runtime {

TEST_CASE("a contraction is the product of matrices, for every shape of tile") {
  for (Index rows = 1; rows <= 11; ++rows) {
    for (const Index cols : {1, 2, 7}) {
      for (Index width = group_width; width <= 5 * group_width; width += group_width) {
        const Matrix table = Matrix::Random(rows, cols);
        const Matrix in = Matrix::Random(2 * cols, width);
        Matrix out(2 * rows, width);
        contract(table, in.data(), out.data(), 2, width);
        double miss = 0;
        for (Index entry = 0; entry < out.size(); ++entry) {
          const Index i = entry / width;
          double sum = 0;
          for (Index j = 0; j < cols; ++j) sum += table(i % rows, j) * in(i / rows * cols + j, entry % width);
          miss += std::abs(out(i, entry % width) - sum);
        }
        CHECK(miss < 1e-15 * static_cast<double>(out.size()));
      }
    }
  }
}

TEST_CASE("columns go out and come back, for every length and count") {
  for (Index rows = 1; rows <= 9; ++rows) {
    for (Index count = 1; count <= 3 * group_width; ++count) {
      const Batch values = Batch::Random(rows, padded(count));
      std::vector<Index> starts(padded(count));
      for (Index c = 0; c < count; ++c) starts[c] = (count - 1 - c) * rows;
      std::vector<double> data(count * rows);
      scatter_columns(values, std::span(starts).first(count), data.data());
      CHECK(data.back() == values(rows - 1, 0));
      const Batch factors = Batch::Constant(1, padded(count), -2);
      CHECK((gather_columns(data.data(), starts, rows, factors.data()) == -2 * values).leftCols(count).all());
    }
  }
}

}  // namespace dgcalculus::runtime
