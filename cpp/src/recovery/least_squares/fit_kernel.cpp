// A lane is a patch. Its coordinates are whitened, so that a stretched patch fits like a round one. Then its
// monomials are made orthonormal degree by degree, so that the low fit is the first part of the high one.
//
// With B the monomials at the members and W their weights, `normal_` is B' W B. Noise of variance 1 gives the
// load the covariance B' W^2 B, which is `noise_`.

#include "recovery/least_squares/fit_kernel.hpp"

#include "recovery/least_squares/symmetric.hpp"
#include "recovery/parameters.hpp"

namespace dgcalculus::recovery::kernel::DGCALCULUS_ISA {
namespace {

/// `squared` is 1 at a typical member. The interpolating weight's first factor alone would give each member
/// the same share in the gradient, and its second keeps the far ones from deciding the higher terms.
DGCALCULUS_INLINE Pack root_of_weight(Weight weight, Pack squared, double core) {
  if (weight == Weight::interpolating) {
    const Pack far = squared + tuning::weight_knee;
    return 1.0 / root((squared + core) * far * far * far);
  }
  const Pack base = 1.0 + squared / tuning::bell_width;
  return 1.0 / (base * base * base * base);
}

constexpr int tile = 5;
static_assert(cubic_terms % tile == 0);

using Square = Pack[most_in_degree][most_in_degree];

class PatchFitter {
 public:
  PatchFitter(const FitJob& job, Index lane) : job_(&job), terms_(job.terms), lane_(lane) {
    auto* scratch = reinterpret_cast<Pack*>(job.scratch);
    const auto take = [&](Index count) { return (scratch += count) - count; };
    normal_ = take(most_pairs);
    noise_ = take(most_pairs);
    rows_ = take(Index{most_terms} * most_terms);
    square_ = take(Index{most_terms} * most_terms);
    local_ = take(3 * job.n_members);
    distances_ = take(job.n_members);
    roots_ = take(job.n_members);
    differences_ = take(job.components * job.n_members);
    basis_ = take(terms_->count * job.n_members);
  }

  void fit() {
    place_members(find_frame());
    if (terms_->n_shifts > 0) prepare_moments();
    const int pairs = terms_->pair_starts[terms_->count];
    for (int k = 0; k < pairs; ++k) normal_[k] = noise_[k] = Pack{};
    for (Index first = 0; first < job_->n_members; first += chunk) {
      tabulate(first);
      accumulate(first);
    }
    unpack(normal_);
    for (int degree = 0; degree <= terms_->degree; ++degree) orthonormalise(degree);
    FitResults& results = *job_->results;
    put(results.dropped, dropped_);
    for (int k = 0; k < 2; ++k) put(results.lost[k], lost_[k]);
    put(results.conditioning, conditioning_);
    for (int c = 0; c < job_->components; ++c) {
      for (int degree = 2; degree <= 3; ++degree) put(results.gains[c][degree - 2], gain(c, degree));
    }
    unpack(noise_);
    for (int i = 0; i < terms_->count; ++i) square(i)[i] /= 2;
    const int low = terms_->starts[job_->low_degree + 1];
    const Pack freedom = normal_[0] - absorbed(0, low);
    conclude(low, freedom, results.low);
    if (low < terms_->count) conclude(terms_->count, freedom - absorbed(low, terms_->count), results.high);
  }

 private:
  [[nodiscard]] DGCALCULUS_INLINE Pack field(Index member, int number) const {
    return load(job_->members[member * job_->n_fields + number] + lane_);
  }
  DGCALCULUS_INLINE void put(Lanes& to, Pack value) const { store(to + lane_, value); }
  [[nodiscard]] DGCALCULUS_INLINE Pack* row(Index i) const { return rows_ + i * most_terms; }
  [[nodiscard]] DGCALCULUS_INLINE Pack* square(Index i) const { return square_ + i * most_terms; }

  /// Whitens the members' covariance within the tangent space. Returns their number.
  Pack find_frame() {
    Pack count{};
    Pack sums[3][3] = {};
    for (Index k = 0; k < job_->n_members; ++k) {
      const Pack x[3] = {field(k, first_offset), field(k, first_offset + 1), field(k, first_offset + 2)};
      count += field(k, presence);
      DGCALCULUS_UNROLL
      for (int a = 0; a < 3; ++a) {
        middle_[a] += x[a];
        DGCALCULUS_UNROLL
        for (int b = 0; b <= a; ++b) sums[a][b] += x[a] * x[b];
      }
    }
    count = larger(count, all(1));
    for (int a = 0; a < 3; ++a) {
      middle_[a] /= count;
      for (int b = 0; b <= a; ++b) sums[a][b] = sums[b][a] = sums[a][b] / count - middle_[a] * middle_[b];
    }
    const int rank = terms_->rank;
    Pack axes[3][3];
    Pack spread[3][3];
    Pack trace{};
    for (int r = 0; r < rank; ++r) {
      for (int a = 0; a < 3; ++a) axes[r][a] = load(job_->spans[3 * a + r] + lane_);
      const Pack image[3] = {dot(sums[0], axes[r], 3), dot(sums[1], axes[r], 3), dot(sums[2], axes[r], 3)};
      for (int s = 0; s <= r; ++s) spread[r][s] = spread[s][r] = dot(image, axes[s], 3);
      trace += spread[r][r];
    }
    Pack white[3][3];
    const Pack costs[3] = {all(1), all(1), all(1)};
    put(job_->results->missing_directions,
        whiten_by_eigenvectors(spread, rank, tolerance::rounding * trace, costs, white));
    for (int r = 0; r < rank; ++r) {
      for (int s = 0; s < rank; ++s) add_multiple(frame_[r], white[r][s], axes[s], 3);
    }
    return count;
  }

  /// Distances are measured as if whitened about the site, so that at a boundary the inside is not far. Their
  /// unit is near their median, which a few far members, as across a sliver, do not move.
  void place_members(Pack count) {
    const Index n = job_->n_members;
    const Pack middle[3] = {dot(frame_[0], middle_, 3), dot(frame_[1], middle_, 3),
                            dot(frame_[2], middle_, 3)};
    const Pack discount = 1.0 / (1.0 + dot(middle, middle, 3));
    for (Index k = 0; k < n; ++k) {
      const Pack x[3] = {field(k, first_offset), field(k, first_offset + 1), field(k, first_offset + 2)};
      Pack* z = local_ + 3 * k;
      DGCALCULUS_UNROLL
      for (int r = 0; r < 3; ++r) z[r] = dot(frame_[r], x, 3);
      const Pack inward = dot(z, middle, 3);
      distances_[k] = dot(z, z, 3) - discount * inward * inward;
    }
    Pack unit = all(terms_->rank);
    Pack share{};
    for (Index k = 0; k < n; ++k) share += distances_[k] / (distances_[k] + unit);
    unit = share > 0 ? unit * share / (count - share) : unit;
    const Pack inverse = 1.0 / unit;
    const Pack factor = root(inverse);
    const double core = terms_->n_shifts > 0 ? tolerance::cell_core : tolerance::point_core;
    for (Index k = 0; k < n; ++k) {
      roots_[k] = field(k, presence) * root_of_weight(job_->weight, distances_[k] * inverse, core);
      for (int r = 0; r < 3; ++r) local_[3 * k + r] *= factor;
    }
    for (int r = 0; r < 3; ++r) {
      for (int a = 0; a < 3; ++a) put(job_->results->frame[r][a], frame_[r][a] *= factor);
    }
  }

  /// Writes the local monomials up to degree 3 in those of space, into `square_`.
  void prepare_moments() {
    const Monomials& terms = *terms_;
    constexpr int starts[] = {0, 1, 4, 10, 20};
    square(0)[0] = all(1);
    for (int degree = 1; degree <= 3 && degree <= terms.degree; ++degree) {
      for (int i = terms.starts[degree]; i < terms.starts[degree + 1]; ++i) {
        for (int j = starts[degree]; j < starts[degree + 1]; ++j) square(i)[j] = Pack{};
        for (int j = starts[degree - 1]; j < starts[degree]; ++j) {
          for (int a = 0; a < 3; ++a)
            square(i)[terms.times[j][a]] += square(terms.parent[i])[j] * frame_[terms.axis[i]][a];
        }
      }
    }
  }

  /// From the monomials at a cell's centroid to their means. They lie `chunk` apart.
  void average(Index member, Pack* monomials) const {
    const Monomials& terms = *terms_;
    Pack given[n_moments];
    for (int j = 0; j < n_moments; ++j) given[j] = field(member, first_difference + job_->components + j);
    Pack moments[cubic_terms];
    for (int i = terms.starts[2]; i < terms.starts[3]; ++i) moments[i] = dot(square(i) + 4, given, 6);
    for (int i = terms.starts[3]; i < terms.starts[4]; ++i) moments[i] = dot(square(i) + 10, given + 6, 10);
    for (int s = 0; s < terms.n_shifts; ++s) {  // The highest targets come first.
      const Shift& shift = terms.shifts[s];
      monomials[shift.target * chunk] +=
          shift.factor * moments[shift.moment] * monomials[shift.lower * chunk];
    }
  }

  /// The monomials and the differences of one chunk, times the roots of the weights.
  void tabulate(Index first) {
    const Monomials& terms = *terms_;
    Pack* basis = basis_ + first * terms.count;
    const Pack* z = local_ + 3 * first;
    for (Index q = 0; q < chunk; ++q) basis[q] = roots_[first + q];
    for (Index i = 1; i < terms.count; ++i) {
      const Pack* parent = basis + terms.parent[i] * chunk;
      const Pack* factor = z + terms.axis[i];
      DGCALCULUS_UNROLL
      for (Index q = 0; q < chunk; ++q) basis[i * chunk + q] = parent[q] * factor[3 * q];
    }
    for (Index q = 0; q < chunk; ++q) {
      if (terms.n_shifts > 0) average(first + q, basis + q);
      for (int c = 0; c < job_->components; ++c)
        differences_[c * job_->n_members + first + q] =
            roots_[first + q] * field(first + q, first_difference + c);
    }
  }

  void accumulate(Index first) {
    const Monomials& terms = *terms_;
    const Pack* basis = basis_ + first * terms.count;
    Pack* __restrict normal = normal_;
    Pack* __restrict noise = noise_;
    for (Index i = 0; i < terms.count; ++i) {
      Pack once[chunk];
      Pack twice[chunk];
      DGCALCULUS_UNROLL
      for (Index q = 0; q < chunk; ++q) {
        once[q] = basis[i * chunk + q];
        twice[q] = once[q] * basis[q] * basis[q];
      }
      for (int k = terms.pair_starts[i], end = terms.pair_starts[i + 1]; k < end; ++k) {
        const Pack* partner = basis + terms.partners[k] * chunk;
        Pack a = normal[k];
        Pack b = noise[k];
        DGCALCULUS_UNROLL
        for (Index q = 0; q < chunk; ++q) {
          a += once[q] * partner[q];
          b += twice[q] * partner[q];
        }
        normal[k] = a;
        noise[k] = b;
      }
    }
    for (int c = 0; c < job_->components; ++c)
      add_load(basis, differences_ + c * job_->n_members + first, terms.count, loads_[c]);
  }

  DGCALCULUS_INLINE static void add_load(const Pack* basis, const Pack* differences, int n,
                                         Pack* __restrict sums) {
    for (Index i = 0; i < n; ++i) {
      Pack sum = sums[i];
      DGCALCULUS_UNROLL
      for (Index q = 0; q < chunk; ++q) sum += basis[i * chunk + q] * differences[q];
      sums[i] = sum;
    }
  }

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
      squares[r] = dot(frame_[r], frame_[r], 3);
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

  [[nodiscard]] Pack gain(int component, int degree) const {
    Pack sum{};
    for (int j = terms_->starts[degree]; j < terms_->starts[degree + 1]; ++j) {
      const Pack part = dot(row(j), loads_[component], lengths_[j]);
      sum += part * part;
    }
    return sum;
  }

  /// x' M x, for the lower triangle in `square_`, whose diagonal is halved.
  [[nodiscard]] Pack quadratic(const Pack* x, int n) const {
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

  /// How much of the noise's weighted square these rows take out of the residual.
  [[nodiscard]] Pack absorbed(int first, int end) const {
    Pack sum{};
    for (int j = first; j < end; ++j) sum += quadratic(row(j), lengths_[j]);
    return sum;
  }

  /// Adds the solution in the first `n` terms. Returns what that takes out of the weighted squares.
  Pack solve(const Pack* sums, int n, Pack* solution) const {
    Pack gain{};
    for (int j = 0; j < n; ++j) {
      const Pack part = dot(row(j), sums, lengths_[j]);
      add_multiple(solution, part, row(j), lengths_[j]);
      gain += part * part;
    }
    return gain;
  }

  /// Normal equations square the condition number. A second solve, for the residual, takes that back.
  /// Returns the residual's weighted square.
  Pack refine(int component, int n, Pack* solution) const {
    Pack sums[most_terms];
    for (int i = 0; i < n; ++i) sums[i] = Pack{};
    Pack squares{};
    for (Index first = 0; first < job_->n_members; first += chunk) {
      const Pack* basis = basis_ + first * terms_->count;
      Pack residuals[chunk];
      DGCALCULUS_UNROLL
      for (Index q = 0; q < chunk; ++q) residuals[q] = differences_[component * job_->n_members + first + q];
      for (Index i = 0; i < n; ++i) {
        DGCALCULUS_UNROLL
        for (Index q = 0; q < chunk; ++q) residuals[q] -= basis[i * chunk + q] * solution[i];
      }
      squares += dot(residuals, residuals, chunk);
      add_load(basis, residuals, n, sums);
    }
    return larger(squares - solve(sums, n, solution), Pack{});
  }

  void conclude(int n, Pack freedom, NestedFit& outcome) const {
    const int rank = terms_->rank;
    Pack noise_gain{};
    for (int r = 0; r < rank; ++r) {  // The frame's rows are orthogonal.
      Pack functional[most_terms];
      for (int i = 0; i < n; ++i) functional[i] = Pack{};
      for (int j = 1; j < n; ++j) {
        if (1 + r < lengths_[j]) add_multiple(functional, row(j)[1 + r], row(j), lengths_[j]);
      }
      noise_gain += dot(frame_[r], frame_[r], 3) * quadratic(functional, n);
    }
    put(outcome.noise_gain, noise_gain);
    put(outcome.freedom, freedom);
    for (int c = 0; c < job_->components; ++c) {
      Pack solution[most_terms];
      for (int i = 0; i < n; ++i) solution[i] = Pack{};
      solve(loads_[c], n, solution);
      put(outcome.squares[c], refine(c, n, solution));
      Pack gradient[3] = {};
      for (int r = 0; r < rank; ++r) add_multiple(gradient, solution[1 + r], frame_[r], 3);
      for (int a = 0; a < 3; ++a) put(outcome.gradient[c][a], gradient[a]);
      if (&outcome != &job_->results->low) continue;
      for (int i = 0; i < n; ++i) put(job_->results->terms[c][i], solution[i]);
    }
  }

  Pack frame_[3][3] = {};
  Pack middle_[3] = {};  ///< the mean offset
  Pack loads_[most_components][most_terms] = {};
  Pack dropped_{};
  Pack lost_[2] = {};
  Pack conditioning_ = all(1e300);
  const FitJob* job_;
  const Monomials* terms_;
  Index lane_;
  Pack* normal_;                  ///< (pairs)
  Pack* noise_;                   ///< (pairs)
  Pack* rows_;                    ///< (terms, most_terms): the coefficients of the orthonormal polynomials
  Pack* square_;                  ///< (terms, most_terms)
  Pack* local_;                   ///< (members, 3)
  Pack* distances_;               ///< (members): squared
  Pack* roots_;                   ///< (members): of the weights
  Pack* differences_;             ///< (components, members)
  Pack* basis_;                   ///< (chunks, terms, chunk)
  int lengths_[most_terms] = {};  ///< of the rows
};

}  // namespace

void fit(const FitJob& job) {
  for (Index lane = 0; lane < group_width; lane += lanes) PatchFitter(job, lane).fit();
}

}  // namespace dgcalculus::recovery::kernel::DGCALCULUS_ISA
