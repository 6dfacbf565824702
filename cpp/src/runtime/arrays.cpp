#include "dgcalculus/runtime/arrays.hpp"

#include <array>

#include "runtime/batch_kernels.hpp"

namespace dgcalculus::runtime {

void contract(const Matrix& table, const double* in, double* out, Index blocks, Index width, bool add) {
  const auto kernel = DGCALCULUS_DISPATCH(multiply);
  const Index rows = table.rows();
  const Index cols = table.cols();
  for (Index b = 0; b < blocks; ++b) {
    kernel(table.data(), rows, cols, in + b * cols * width, out + b * rows * width, width, add);
  }
}

Matrix row_products(const Matrix& a, const Matrix& b, Index count) {
  Matrix out(a.rows(), count);
  DGCALCULUS_DISPATCH(inner_products)(a.data(), a.rows(), b.data(), count, a.cols(), out.data());
  return out;
}

void subtract_earlier_rows(const double* factors, Index row, double scale, Matrix& values) {
  DGCALCULUS_DISPATCH(subtract_rows)(factors, row, values.data(), values.cols(), scale,
                                     values.row(row).data());
}

Batch gather_columns(const double* data, std::span<const Index> starts, Index rows, const double* factors) {
  Batch values(rows, std::ssize(starts));
  DGCALCULUS_DISPATCH(read_columns)(data, starts.data(), factors, rows, values.cols(), values.data());
  return values;
}

void scatter_columns(const Batch& values, std::span<const Index> starts, double* data) {
  DGCALCULUS_DISPATCH(write_columns)(values.data(), values.rows(), values.cols(), starts.data(),
                                     std::ssize(starts), data);
}

void combine(std::span<const double* const> values, std::span<const Batch> factors, Batch& out) {
  std::array<const double*, 3> weights{};
  for (Index k = 0; k < std::ssize(factors); ++k) weights.at(k) = factors[k].data();
  const Index step = factors[0].rows() == 1 ? 0 : out.cols();
  DGCALCULUS_DISPATCH(add_products)(values.data(), weights.data(), std::ssize(values), step, out.rows(),
                                    out.cols(), out.data());
}

}  // namespace dgcalculus::runtime
