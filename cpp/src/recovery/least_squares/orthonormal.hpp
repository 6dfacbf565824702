#pragma once

#include "recovery/least_squares/frame.hpp"

namespace dgcalculus::recovery::kernel::DGCALCULUS_ISA {

/// The polynomials that are orthonormal on a patch, one patch a lane. They are made degree by degree, so that
/// those of a low degree are the first of a higher one's.
///
/// With B the monomials at the members and W their weights, the normal matrix is B' W B. Noise of variance 1
/// gives the load the covariance B' W^2 B, which is the noise matrix.
class Orthonormal {
 public:
  /// `scratch` takes two squares of `most_terms` a side.
  Orthonormal(const Monomials& terms, const Frame& frame, Pack* scratch)
      : terms_(&terms), frame_(&frame), rows_(scratch), square_(scratch + Index{most_terms} * most_terms) {}

  /// Both matrices are packed as `Monomials::pair` says.
  void build(const Pack* normal, const Pack* noise) {
    unpack(normal);
    for (int degree = 0; degree <= terms_->degree; ++degree) orthonormalise(degree);
    unpack(noise);
    for (int i = 0; i < terms_->count; ++i) square(i)[i] /= 2;
  }

  /// The coefficients of one polynomial. Those past its `length` are zero.
  [[nodiscard]] DGCALCULUS_INLINE Pack* row(Index i) const { return rows_ + i * most_terms; }
  [[nodiscard]] DGCALCULUS_INLINE int length(Index i) const { return lengths_[i]; }

  /// The load's weights in the fit by the first `n` terms, for the coefficient of coordinate `r`.
  void slope_weights(int r, int n, Pack* weights) const {
    for (int i = 0; i < n; ++i) weights[i] = Pack{};
    for (int j = 1; j < n; ++j) {
      if (1 + r < lengths_[j]) add_multiple(weights, row(j)[1 + r], row(j), lengths_[j]);
    }
  }

  /// The variance that noise gives such a weighted sum of the load.
  [[nodiscard]] Pack variance(const Pack* x, int n) const {
    Pack sum{};
    int i = 0;
    for (; i + 2 < n; i += 3) {  // Three rows share each load of x.
      const Pack* a = square(i);
      const Pack* b = square(i + 1);
      const Pack* c = square(i + 2);
      Pack sums[3] = {a[i] * x[i], b[i] * x[i] + b[i + 1] * x[i + 1],
                      c[i] * x[i] + c[i + 1] * x[i + 1] + c[i + 2] * x[i + 2]};
      for (int k = 0; k < i; ++k) {
        sums[0] += a[k] * x[k];
        sums[1] += b[k] * x[k];
        sums[2] += c[k] * x[k];
      }
      sum += dot(sums, x + i, 3);
    }
    for (; i < n; ++i) sum += x[i] * dot(square(i), x, i + 1);
    return 2.0 * sum;
  }

  /// These three are as in `FitResults`.
  [[nodiscard]] Pack dropped() const { return dropped_; }
  [[nodiscard]] Pack lost(int k) const { return lost_[k]; }
  [[nodiscard]] Pack conditioning() const { return conditioning_; }

 private:
  static constexpr int tile = 5;
  static_assert(cubic_terms % tile == 0);

  using Square = Pack[most_in_degree][most_in_degree];

  [[nodiscard]] DGCALCULUS_INLINE Pack* square(Index i) const { return square_ + i * most_terms; }

  /// The lower triangle, into `square_`.
  void unpack(const Pack* sums) {
    for (int i = 0; i < terms_->count; ++i) {
      for (int j = 0; j <= i; ++j) square(i)[j] = sums[terms_->pair[i][j]];
    }
  }

  /// What the square of a monomial's coefficient counts for, in the choice between equal fits.
  [[nodiscard]] Pack cost(int term) const {
    Pack squares[3];
    Pack least = all(1e300);
    for (int r = 0; r < terms_->rank; ++r) {
      squares[r] = dot(frame_->rows[r], frame_->rows[r], 3);
      least = squares[r] > 0 && squares[r] < least ? squares[r] : least;
    }
    Pack product = all(1);
    for (; term > 0; term = terms_->parent[term]) {
      const Pack ratio = squares[terms_->axis[term]] / least;
      product *= ratio > 0 && ratio < tuning::max_stretch * tuning::max_stretch
                     ? ratio
                     : all(tuning::max_stretch * tuning::max_stretch);
    }
    return product;
  }

  /// Whitens the new parts of one degree's monomials. Returns whether the rows are a lower triangle.
  bool whiten(int degree, Square& fresh, Pack size, Square& white) {
    const int first = terms_->starts[degree];
    const int n = terms_->starts[degree + 1] - first;
    whiten_in_order(fresh, n, tolerance::doubtful_term * size, white);
    Pack inverse = all(1);  // about that of the least part that is new
    for (int p = 0; p < n; ++p) {
      const Pack norm = dot(white[p], white[p], p + 1);
      inverse += norm > 0 ? norm * size : all(2 / tolerance::doubtful_term);
    }
    const Pack excess = inverse - 1 / tolerance::doubtful_term;
    double allowance = n;
    for (int d = 0; d < degree; ++d) allowance *= tuning::conditioning_per_degree;
    const Pack conditioning = excess > 0 ? Pack{} : allowance / inverse;
    // A quartic in 3D is not worth a wider patch. Where it is ill-conditioned, its mean squared error says
    // so.
    if (degree > 0 && n < most_in_degree)
      conditioning_ = conditioning < conditioning_ ? conditioning : conditioning_;
    if (!any_positive(excess)) return true;
    Pack costs[most_in_degree];
    for (int i = 0; i < n; ++i) costs[i] = cost(first + i);
    const Pack dropped = whiten_by_eigenvectors(fresh, n, tolerance::usable_term * size, costs, white);
    if (n < most_in_degree) dropped_ += dropped;
    for (int k = 0; k < 2; ++k) lost_[k] += degree <= 3 + k ? dropped : Pack{};
    return false;
  }

  /// Adds the rows of one degree.
  void orthonormalise(int degree) {
    const int first = terms_->starts[degree];
    const int n = terms_->starts[degree + 1] - first;
    const double* scale = terms_->scale + first;
    Pack parts[most_in_degree][cubic_terms];  // of each monomial along the earlier rows
    Square fresh;
    Pack size{};
    for (int i = 0; i < n; ++i) {
      for (int j = first; j % tile != 0; ++j) parts[i][j] = Pack{};
      for (int j = 0; j < first; ++j) parts[i][j] = dot(row(j), square(first + i), lengths_[j]);
      for (int j = 0; j <= i; ++j) {
        fresh[i][j] = fresh[j][i] =
            scale[i] * scale[j] * (square(first + i)[first + j] - dot(parts[i], parts[j], first));
      }
      size += scale[i] * scale[i] / n * square(first + i)[first + i];
    }
    Square white;
    const bool is_triangle = whiten(degree, fresh, size, white);
    for (int p = 0; p < n; ++p) {
      const int used = is_triangle ? p + 1 : n;
      Pack* out = row(first + p);
      for (int i = 0; i < n; ++i) out[first + i] = i < used ? scale[i] * white[p][i] : Pack{};
      for (int k = first + n; k < cubic_terms; ++k) out[k] = Pack{};
      Pack lower[cubic_terms];
      Pack rest[cubic_terms];
      for (int j = 0; j < first; j += tile) combine(out + first, used, &parts[0][j], cubic_terms, lower + j);
      for (int k = 0, start = 0; k < first; k += tile) {
        while (lengths_[start] <= k) ++start;
        combine(lower + start, first - start, row(start) + k, most_terms, rest + k);
      }
      for (int k = 0; k < first; ++k) out[k] = -rest[k];
      lengths_[first + p] = first + used;
    }
  }

  /// A `tile` of the sum of `n` rows times their factors. It stays in registers.
  DGCALCULUS_INLINE static void combine(const Pack* factors, int n, const Pack* rows, Index stride,
                                        Pack* out) {
    Pack sums[tile] = {};
    for (int i = 0; i < n; ++i, rows += stride) {
      DGCALCULUS_UNROLL
      for (int k = 0; k < tile; ++k) sums[k] += factors[i] * rows[k];
    }
    for (int k = 0; k < tile; ++k) out[k] = sums[k];
  }

  Pack dropped_{};
  Pack lost_[2] = {};
  Pack conditioning_ = all(1e300);
  const Monomials* terms_;
  const Frame* frame_;
  Pack* rows_;
  Pack* square_;  ///< In the end it has the noise matrix's lower triangle, with its diagonal halved.
  int lengths_[most_terms] = {};
};

}  // namespace dgcalculus::recovery::kernel::DGCALCULUS_ISA
