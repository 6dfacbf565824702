#include "linear/multigrid.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "linear/panels.hpp"
#include "runtime/interrupt.hpp"
#include "runtime/pages.hpp"

namespace dgcalculus::linear {
namespace {

/// Adds a panel times `x` to `sums`. Each of its `width` columns has `Height` entries.
template <int Height>
void add_product(const double* entries, const Id* columns, Index width, const double* x, double* sums) {
  double two[2][Height] = {};  // so that no sum waits for its last term
  Index k = 0;
  for (; k + 2 <= width; k += 2, entries += Index{2} * Height) {
    const double a = x[columns[k]];
    const double b = x[columns[k + 1]];
#pragma GCC unroll 10
    for (int i = 0; i < Height; ++i) {
      two[0][i] += entries[i] * a;
      two[Height < 6 ? 1 : 0][i] += entries[Height + i] * b;
    }
  }
  for (int i = 0; k < width && i < Height; ++i) two[0][i] += entries[i] * x[columns[k]];
  for (int i = 0; i < Height; ++i) sums[i] += two[0][i] + two[1][i];
}

template <int Height>
using PanelColumn = Eigen::Matrix<double, Height, 1>;

/// The memory would be idle while a panel is read for the second time, and a backward sweep is no stream that
/// the processor foresees. So that reading asks for the entries this far on.
constexpr Index lead = 1024;

/// Adds the panel's transpose times `x` to `sums`.
template <int Height>
void add_transposed(const double* entries, const Id* columns, Index width, const double* x, double* sums,
                    Index ahead) {
  const Index step = ahead > 0 ? Height : -Height;  // The requests go the way of the sweep.
  const double* wanted = entries + ahead + (ahead > 0 ? 0 : width * Height);
  const PanelColumn<Height> own = Eigen::Map<const PanelColumn<Height>>(x);
  for (Index k = 0; k < width; ++k, entries += Height, wanted += step) {
    __builtin_prefetch(wanted);
    if constexpr (Height > 8) __builtin_prefetch(wanted + step / 2);
    sums[columns[k]] += Eigen::Map<const PanelColumn<Height>>(entries).dot(own);
  }
}

constexpr Id in_order[tallest_panel] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9};

/// Inverts a symmetric square by elimination. If it is not positive definite, its diagonal stands in.
void invert(const double* square, Index n, double* inverse) {
  std::copy_n(square, n * n, inverse);
  for (Index p = 0; p < n; ++p) {
    double* row = inverse + p * n;
    if (!(row[p] > 1e-12 * square[p * n + p])) {
      for (Index k = 0; k < n * n; ++k) inverse[k] = k % (n + 1) == 0 ? 1 / square[k] : 0;
      return;
    }
    const double factor = 1 / std::exchange(row[p], 1);
    for (Index j = 0; j < n; ++j) row[j] *= factor;
    for (Index i = 0; i < n; ++i) {
      if (i == p) continue;
      const double multiple = std::exchange(inverse[i * n + p], 0);
      for (Index j = 0; j < n; ++j) inverse[i * n + j] -= multiple * row[j];
    }
  }
}

}  // namespace

SymmetricLevel::SymmetricLevel(const calculus::SparseView& matrix) : size_(matrix.rows()) {
  runtime::reserve_large(values_, matrix.values.size() * 2 / 3);
  PanelReader reader(matrix);
  for (Index first = 0; first < size_; first += panels_.back().height) {
    runtime::allow_interrupt(std::ssize(panels_));
    const Index height = reader.read(first, size_);
    Panel panel{.columns = std::ssize(columns_),
                .values = std::ssize(values_),
                .square = std::ssize(squares_),
                .first = static_cast<Id>(first),
                .height = static_cast<Id>(height),
                .width = 0};
    squares_.resize(panel.square + height * height);
    inverses_.resize(squares_.size());
    for (Index k = 0; const Id column : reader.columns()) {
      const double* entries = reader.entries(k++);
      if (column >= first + height) continue;
      if (column >= first) {
        std::copy_n(entries, height, &squares_[panel.square + (column - first) * height]);
        continue;
      }
      columns_.push_back(column);
      values_.insert(values_.end(), entries, entries + height);
      ++panel.width;
    }
    invert(&squares_[panel.square], height, &inverses_[panel.square]);
    panels_.push_back(panel);
  }
}

void SymmetricLevel::check(const Vector& values) const {
  if (values.size() != size_) throw std::invalid_argument("There must be one value for each row.");
}

Vector SymmetricLevel::multiply(const Vector& x) const {
  check(x);
  Vector product = Vector::Zero(size_);
  for (const Panel& panel : panels_) {
    with_height(panel.height, [&](auto height) {
      const double* entries = values_.data() + panel.values;
      const Id* columns = columns_.data() + panel.columns;
      add_product<height>(&squares_[panel.square], in_order, height, &x[panel.first], &product[panel.first]);
      add_product<height>(entries, columns, panel.width, x.data(), &product[panel.first]);
      add_transposed<height>(entries, columns, panel.width, &x[panel.first], product.data(), lead);
    });
  }
  return product;
}

void SymmetricLevel::relax(const Panel& panel, const Vector& load, Vector& x, Vector& upper,
                           Index ahead) const {
  with_height(panel.height, [&](auto height) {
    const double* entries = values_.data() + panel.values;
    const Id* columns = columns_.data() + panel.columns;
    for (int k = 0; k < height * height; k += 8) __builtin_prefetch(&inverses_[panel.square] + ahead / 4 + k);
    for (Index k = 0; k < panel.width; k += 16) __builtin_prefetch(columns + ahead / 4 + k);
    double rest[height];
    for (int i = 0; i < height; ++i) rest[i] = -load[panel.first + i];
    add_product<height>(entries, columns, panel.width, x.data(), rest);
    double negated[height] = {};
    add_product<height>(&inverses_[panel.square], in_order, height, rest, negated);
    for (int i = 0; i < height; ++i) x[panel.first + i] = -negated[i];
    add_transposed<height>(entries, columns, panel.width, negated, upper.data(), ahead);
  });
}

std::pair<Vector, Vector> SymmetricLevel::smooth_down(const Vector& load, int sweeps) const {
  check(load);
  Vector x = Vector::Zero(size_);
  Vector before;  // the load less the upper triangle times x, before and after a sweep
  Vector after = load;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    before = std::exchange(after, load);
    for (const Panel& panel : panels_) relax(panel, before, x, after, lead);
  }
  if (sweeps > 0) after -= before;
  return {std::move(x), std::move(after)};
}

Vector SymmetricLevel::smooth_up(const Vector& load, Vector x, int sweeps) const {
  check(load);
  check(x);
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    Vector rest = load;
    for (Index k = std::ssize(panels_) - 1; k >= 0; --k) relax(panels_[k], rest, x, rest, -lead);
  }
  return x;
}

}  // namespace dgcalculus::linear
