#include "runtime/batch_kernels.hpp"

#include "runtime/rows.hpp"

namespace dgcalculus::runtime::DGCALCULUS_ISA {
namespace {

/// A tile of `Height` rows and `Width` packs, which stays in registers.
template <Index Height, Index Width>
DGCALCULUS_INLINE void multiply_tile(const double* table, Index cols, const double* in, double* out,
                                     Index width, bool add) {
  Pack sums[Height][Width];
  DGCALCULUS_UNROLL
  for (Index i = 0; i < Height; ++i) {
    for (Index k = 0; k < Width; ++k) sums[i][k] = add ? load(out + i * width + k * lanes) : Pack{};
  }
  for (Index j = 0; j < cols; ++j) {
    Pack values[Width];
    for (Index k = 0; k < Width; ++k) values[k] = load(in + j * width + k * lanes);
    DGCALCULUS_UNROLL
    for (Index i = 0; i < Height; ++i) {
      for (Index k = 0; k < Width; ++k) sums[i][k] += table[i * cols + j] * values[k];
    }
  }
  DGCALCULUS_UNROLL
  for (Index i = 0; i < Height; ++i) {
    for (Index k = 0; k < Width; ++k) store(out + i * width + k * lanes, sums[i][k]);
  }
}

/// Covers the rows with tiles of `Height`, and the rest with lower ones.
template <Index Height>
void multiply_rows(const double* table, Index rows, Index cols, const double* in, double* out, Index width,
                   bool add) {
  for (; rows >= Height; rows -= Height, table += Height * cols, out += Height * width) {
    Index c = 0;
    for (; c + 2 * lanes <= width; c += 2 * lanes)
      multiply_tile<Height, 2>(table, cols, in + c, out + c, width, add);
    if (lanes == group_width && c < width) multiply_tile<Height, 1>(table, cols, in + c, out + c, width, add);
  }
  if constexpr (Height > 1) multiply_rows<Height - 1>(table, rows, cols, in, out, width, add);
}

template <Index Count>
void add_products_of(const double* const* values, const double* const* factors, Index factor_step, Index rows,
                     Index width, double* __restrict out) {
  for (Index q = 0; q < rows; ++q) {
    for (Index c = 0; c < width; c += lanes) {
      Pack sum{};
      for (Index k = 0; k < Count; ++k)
        sum += load(values[k] + q * width + c) * load(factors[k] + q * factor_step + c);
      store(out + q * width + c, sum);
    }
  }
}

/// Those of `Height` rows of `a` with `Width` rows of `b`. A row of `out` has `stride` entries.
template <Index Height, Index Width>
DGCALCULUS_INLINE void inner_tile(const double* a, const double* b, Index length, Index stride, double* out) {
  Pack sums[Height][Width] = {};
  Index q = 0;
  for (; q + lanes <= length; q += lanes) {
    DGCALCULUS_UNROLL
    for (Index i = 0; i < Height; ++i) {
      DGCALCULUS_UNROLL
      for (Index k = 0; k < Width; ++k) sums[i][k] += load(a + i * length + q) * load(b + k * length + q);
    }
  }
  for (Index i = 0; i < Height; ++i) {
    for (Index k = 0; k < Width; ++k) {
      double sum = 0;
      for (Index lane = 0; lane < lanes; ++lane) sum += sums[i][k][lane];
      for (Index rest = q; rest < length; ++rest) sum += a[i * length + rest] * b[k * length + rest];
      out[i * stride + k] = sum;
    }
  }
}

template <Index Height>
void inner_rows(const double* a, const double* b, Index b_rows, Index length, double* out) {
  Index k = 0;
  for (; k + 4 <= b_rows; k += 4) inner_tile<Height, 4>(a, b + k * length, length, b_rows, out + k);
  for (; k < b_rows; ++k) inner_tile<Height, 1>(a, b + k * length, length, b_rows, out + k);
}

template <Index Width>
DGCALCULUS_INLINE void subtract_tile(const double* factors, Index count, const double* rows, Index length,
                                     double scale, double* out) {
  Pack sums[Width];
  for (Index i = 0; i < Width; ++i) sums[i] = load(out + i * lanes);
  for (Index k = 0; k < count; ++k) {
    DGCALCULUS_UNROLL
    for (Index i = 0; i < Width; ++i) sums[i] -= factors[k] * load(rows + k * length + i * lanes);
  }
  for (Index i = 0; i < Width; ++i) store(out + i * lanes, scale * sums[i]);
}

}  // namespace

void inner_products(const double* a, Index a_rows, const double* b, Index b_rows, Index length, double* out) {
  Index i = 0;
  for (; i + 2 <= a_rows; i += 2) inner_rows<2>(a + i * length, b, b_rows, length, out + i * b_rows);
  if (i < a_rows) inner_rows<1>(a + i * length, b, b_rows, length, out + i * b_rows);
}

void subtract_rows(const double* factors, Index count, const double* rows, Index length, double scale,
                   double* out) {
  Index q = 0;
  for (; q + 4 * lanes <= length; q += 4 * lanes)
    subtract_tile<4>(factors, count, rows + q, length, scale, out + q);
  for (; q + lanes <= length; q += lanes) subtract_tile<1>(factors, count, rows + q, length, scale, out + q);
  for (; q < length; ++q) {
    double sum = out[q];
    for (Index k = 0; k < count; ++k) sum -= factors[k] * rows[k * length + q];
    out[q] = scale * sum;
  }
}

void multiply(const double* table, Index rows, Index cols, const double* in, double* out, Index width,
              bool add) {
  multiply_rows<5>(table, rows, cols, in, out, width, add);
}

void read_columns(const double* data, const Index* starts, const double* factors, Index rows, Index width,
                  double* out) {
  constexpr Index ahead = 16;  // The columns may lie far apart in memory.
  for (Index c = 0; c < width; c += lanes) {
    RowAddresses<const double> from{};
    for (Index lane = 0; lane < lanes; ++lane) {
      from.row[lane] = data + starts[c + lane];
      if (c + ahead < width) __builtin_prefetch(data + starts[c + ahead + lane] + rows - 1);
    }
    const Pack factor = factors != nullptr ? load(factors + c) : Pack{} + 1;
    const auto move = [&](Index i, Index count) DGCALCULUS_INLINE_LAMBDA {
      Pack part[tile];
      read_tile(from, i, count, part);
      for (Index k = 0; k < tile; ++k) {
        if (k < count) store(out + (i + k) * width + c, factor * part[k]);
      }
    };
    Index i = 0;
    for (; i + tile <= rows; i += tile) move(i, tile);
    if (i < rows) move(i, rows - i);
  }
}

void write_columns(const double* in, Index rows, Index width, const Index* starts, Index count,
                   double* data) {
  Index c = 0;
  for (; c + lanes <= count; c += lanes) {
    RowAddresses<double> to{};
    for (Index lane = 0; lane < lanes; ++lane) to.row[lane] = data + starts[c + lane];
    const auto move = [&](Index i, Index length) DGCALCULUS_INLINE_LAMBDA {
      Pack part[tile];
      for (Index k = 0; k < tile; ++k) part[k] = k < length ? load(in + (i + k) * width + c) : Pack{};
      write_tile(to, i, length, part);
    };
    Index i = 0;
    for (; i + tile <= rows; i += tile) move(i, tile);
    if (i < rows) move(i, rows - i);
  }
  for (; c < count; ++c) {
    for (Index i = 0; i < rows; ++i) data[starts[c] + i] = in[i * width + c];
  }
}

void add_products(const double* const* values, const double* const* factors, Index count, Index factor_step,
                  Index rows, Index width, double* out) {
  if (count == 1) add_products_of<1>(values, factors, factor_step, rows, width, out);
  if (count == 2) add_products_of<2>(values, factors, factor_step, rows, width, out);
  if (count == 3) add_products_of<3>(values, factors, factor_step, rows, width, out);
}

}  // namespace dgcalculus::runtime::DGCALCULUS_ISA
