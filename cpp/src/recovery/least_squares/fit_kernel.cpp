// Two degrees on one patch, with a residual for each. A lane is a patch.

#include "recovery/least_squares/fit_kernel.hpp"

#include "recovery/least_squares/orthonormal.hpp"
#include "recovery/least_squares/power_sums.hpp"

namespace dgcalculus::recovery::kernel::DGCALCULUS_ISA {
namespace {

/// `squared` is 1 at a typical member. The interpolating weight's first factor alone would give each member
/// the same share in the gradient, and its second keeps the far ones from deciding the higher terms.
DGCALCULUS_INLINE Pack root_of_weight(Weight weight, Pack squared, double core) {
  if (weight == Weight::smoothing) return root_of_bell(squared, tuning::bell_width);
  const Pack far = squared + tuning::weight_knee;
  return 1.0 / root((squared + core) * far * far * far);
}

/// The part of a fit that depends on the values. A `Number` is a `Pack` if each lane has its own patch, and a
/// double if they all have the same.
template <class Number>
struct Solver {
  const FitJob* job;
  Members members;
  const Number (*frame)[3];
  const Number* rows;  ///< (terms, most_terms)
  const int* lengths;
  const Number* basis;  ///< (terms, members)

  /// `residuals` are at first the differences times the roots of the weights. Normal equations square the
  /// condition number. The high degree is fitted to the low one's residual, and that solve takes it back.
  void solve(int component, Pack* residuals) const {
    const Monomials& terms = *job->patches.terms;
    FitResults& results = *job->results;
    const int low = terms.starts[job->low_degree + 1];
    Pack parts[most_terms];  // along the orthonormal polynomials
    Pack solution[most_terms] = {};
    project(residuals, low, parts);
    add_polynomials(parts, 0, low, solution);
    for (int degree = 2; degree <= 3; ++degree) {
      const Pack* own = parts + terms.starts[degree];
      const int count = degree <= job->low_degree ? terms.starts[degree + 1] - terms.starts[degree] : 0;
      members.put(results.gains[component][degree - 2], dot(own, own, count));
    }
    const Pack squares = subtract(solution, low, residuals);

    Pack step[most_terms] = {};
    project(residuals, terms.count, parts);
    add_polynomials(parts, 0, low, step);
    for (int i = 0; i < low; ++i) members.put(results.terms[component][i], solution[i] + step[i]);
    conclude(component, solution, step, larger(squares - dot(parts, parts, low), Pack{}), results.low);
    if (low == terms.count) return;
    add_polynomials(parts, low, terms.count, step);
    conclude(component, solution, step, subtract(step, terms.count, residuals), results.high);
  }

 private:
  void project(const Pack* values, int count, Pack* parts) const {
    constexpr int tile = 7;
    const Index n = job->patches.n_members;
    Pack load[most_terms + tile];
    for (int i = 0; i < count; i += tile) {
      const Number* own[tile];
      DGCALCULUS_UNROLL
      for (int t = 0; t < tile; ++t) own[t] = basis + (i + t < count ? i + t : i) * n;
      Pack sums[tile] = {};
      for (Index k = 0; k < n; ++k) {
        DGCALCULUS_UNROLL
        for (int t = 0; t < tile; ++t) sums[t] += own[t][k] * values[k];
      }
      DGCALCULUS_UNROLL
      for (int t = 0; t < tile; ++t) load[i + t] = sums[t];
    }
    for (Index j = 0; j < count; ++j) parts[j] = dot(rows + j * most_terms, load, lengths[j]);
  }

  void add_polynomials(const Pack* parts, int first, int end, Pack* solution) const {
    for (Index j = first; j < end; ++j) add_multiple(solution, parts[j], rows + j * most_terms, lengths[j]);
  }

  /// Takes a polynomial from the values. Returns the sum of the squares of what is left.
  Pack subtract(const Pack* solution, int count, Pack* values) const {
    const Index n = job->patches.n_members;
    Pack squares{};
    for (Index first = 0; first < n; first += chunk) {
      Pack rest[chunk];
      DGCALCULUS_UNROLL
      for (Index q = 0; q < chunk; ++q) rest[q] = values[first + q];
      for (Index i = 0; i < count; ++i) {
        DGCALCULUS_UNROLL
        for (Index q = 0; q < chunk; ++q) rest[q] -= basis[i * n + first + q] * solution[i];
      }
      DGCALCULUS_UNROLL
      for (Index q = 0; q < chunk; ++q) {
        values[first + q] = rest[q];
        squares += rest[q] * rest[q];
      }
    }
    return squares;
  }

  void conclude(int component, const Pack* solution, const Pack* step, Pack squares,
                DegreeResults& outcome) const {
    members.put(outcome.squares[component], squares);
    Pack gradient[3] = {};
    for (int r = 0; r < job->patches.terms->rank; ++r)
      add_multiple(gradient, solution[1 + r] + step[1 + r], frame[r], 3);
    for (int a = 0; a < 3; ++a) members.put(outcome.gradient[component][a], gradient[a]);
  }
};

PowerSums products_of(const Monomials& terms) {
  constexpr PowerSums (*by_degree[])(int) = {power_sums_of<2>, power_sums_of<4>, power_sums_of<6>,
                                             power_sums_of<8>, power_sums_of<10>};
  return by_degree[terms.degree - 1](terms.rank);
}

class PatchFitter {
 public:
  PatchFitter(const FitJob& job, Index lane)
      : members_{.patches = &job.patches, .lane = lane},
        frame_(members_),
        job_(&job),
        terms_(job.patches.terms),
        n_(job.patches.n_members),
        normal_(reinterpret_cast<Pack*>(job.scratch)),
        noise_(normal_ + most_pairs),
        squares_(noise_ + most_pairs),
        local_(squares_ + 2 * Index{most_terms} * most_terms),
        residuals_(local_ + 3 * n_),
        basis_(residuals_ + n_) {}

  void fit() {
    place_members();
    if (terms_->n_shifts > 0) {
      tabulate_means();
      multiply_rows();
    } else {
      tabulate_points();
    }
    Orthonormal polynomials(*terms_, frame_, squares_);
    polynomials.build(normal_, noise_);
    describe(polynomials);
    int lengths[most_terms];
    for (int j = 0; j < terms_->count; ++j) lengths[j] = polynomials.length(j);
    const Solver<Pack> solver{.job = job_,
                              .members = members_,
                              .frame = frame_.rows,
                              .rows = polynomials.row(0),
                              .lengths = lengths,
                              .basis = basis_};
    for (int c = 0; c < job_->patches.components; ++c) {
      for (Index k = 0; k < n_; ++k) residuals_[k] = basis_[k] * members_.field(k, first_difference + c);
      solver.solve(c, residuals_);
    }
    if (job_->stencil != nullptr && members_.lane == 0) keep(polynomials, *job_->stencil);
  }

 private:
  /// Fills `local_`, and the first row of `basis_` with the roots of the weights. The unit of distance is
  /// near the median, which a few far members, as across a sliver, do not move.
  void place_members() {
    Pack* distances = residuals_;
    Pack unit = all(terms_->rank);
    Pack share{};
    for (Index k = 0; k < n_; ++k) {
      frame_.place(members_, k, local_ + 3 * k);
      distances[k] = frame_.squared_distance(local_ + 3 * k);
      share += distances[k] / (distances[k] + unit);
    }
    unit = share > 0 ? unit * share / (frame_.count - share) : unit;
    const Pack inverse = 1.0 / unit;
    const Pack factor = root(inverse);
    const double core = terms_->n_shifts > 0 ? tolerance::cell_core : tolerance::point_core;
    for (Index k = 0; k < n_; ++k) {
      basis_[k] = members_.field(k, presence) * root_of_weight(job_->weight, distances[k] * inverse, core);
      for (int r = 0; r < 3; ++r) local_[3 * k + r] *= factor;
    }
    for (auto& row : frame_.rows) {
      for (Pack& entry : row) entry *= factor;
    }
  }

  /// The coordinates of one chunk, and its monomials times the roots of the weights.
  DGCALCULUS_INLINE void monomials_of(Index first, Chunk* x, Chunk* monomials) const {
    const Monomials& terms = *terms_;
    DGCALCULUS_UNROLL
    for (Index q = 0; q < chunk; ++q) {
      for (int r = 0; r < 3; ++r) x[r].of[q] = local_[3 * (first + q) + r];
      monomials[0].of[q] = basis_[first + q];
    }
    for (int i = 1; i < terms.count; ++i) monomials[i] = monomials[terms.parent[i]] * x[terms.axis[i]];
  }

  DGCALCULUS_INLINE void put_into_basis(Index first, const Chunk* monomials) {
    for (Index i = 1; i < terms_->count; ++i) {
      DGCALCULUS_UNROLL
      for (Index q = 0; q < chunk; ++q) basis_[i * n_ + first + q] = monomials[i].of[q];
    }
  }

  /// Fills the basis and both matrices, whose entries are sums of powers.
  [[gnu::noinline]] void tabulate_points() {
    const PowerSums add = products_of(*terms_);
    for (int k = 0; k < terms_->n_pairs; ++k) normal_[k] = noise_[k] = Pack{};
    for (Index first = 0; first < n_; first += chunk) {
      Chunk x[3];
      Chunk monomials[most_terms];
      monomials_of(first, x, monomials);
      put_into_basis(first, monomials);
      const Chunk weights = monomials[0] * monomials[0];
      add(x, weights, normal_);
      add(x, weights * weights, noise_);
    }
  }

  /// Fills the basis with the monomials' means over the cells.
  [[gnu::noinline]] void tabulate_means() {
    const Monomials& terms = *terms_;
    auto* in_space = reinterpret_cast<Pack(*)[cubic_terms]>(squares_);
    expand_monomials(in_space);
    const int first_moment = first_difference + job_->patches.components;
    for (Index first = 0; first < n_; first += chunk) {
      Chunk x[3];
      Chunk monomials[most_terms];
      monomials_of(first, x, monomials);
      Chunk moments[cubic_terms];
      for (int i = terms.starts[2]; i < terms.starts[4]; ++i) {
        const bool is_second = i < terms.starts[3];
        Chunk sum{};
        for (int j = is_second ? 4 : 10; j < (is_second ? 10 : cubic_terms); ++j) {
          DGCALCULUS_UNROLL
          for (Index q = 0; q < chunk; ++q)
            sum.of[q] += in_space[i][j] * members_.field(first + q, first_moment + j - 4);
        }
        moments[i] = sum;
      }
      for (int s = 0; s < terms.n_shifts;) {  // The highest targets come first.
        const int target = terms.shifts[s].target;
        Chunk sum = monomials[target];
        for (; s < terms.n_shifts && terms.shifts[s].target == target; ++s) {
          const Shift& shift = terms.shifts[s];
          DGCALCULUS_UNROLL
          for (Index q = 0; q < chunk; ++q)
            sum.of[q] += shift.factor * moments[shift.moment].of[q] * monomials[shift.lower].of[q];
        }
        monomials[target] = sum;
      }
      put_into_basis(first, monomials);
    }
  }

  /// The local monomials up to degree 3, in those of space.
  void expand_monomials(Pack (*in_space)[cubic_terms]) const {
    const Monomials& terms = *terms_;
    constexpr int starts[] = {0, 1, 4, 10, 20};
    in_space[0][0] = all(1);
    for (int degree = 1; degree <= 3 && degree <= terms.degree; ++degree) {
      for (int i = terms.starts[degree]; i < terms.starts[degree + 1]; ++i) {
        for (int j = starts[degree]; j < starts[degree + 1]; ++j) in_space[i][j] = Pack{};
        for (int j = starts[degree - 1]; j < starts[degree]; ++j) {
          for (int a = 0; a < 3; ++a)
            in_space[i][terms.times[j][a]] += in_space[terms.parent[i]][j] * frame_.rows[terms.axis[i]][a];
        }
      }
    }
  }

  /// Fills both matrices with the products of the basis's rows, in tiles that stay in registers.
  [[gnu::noinline]] void multiply_rows() {
    constexpr int tall = lanes == 8 ? 3 : 2;
    constexpr int wide = lanes == 8 ? 4 : 2;
    const int count = terms_->count;
    const auto row = [&](Index i) { return basis_ + (i < count ? i : 0) * n_; };
    Pack* weights = residuals_;
    for (Index k = 0; k < n_; ++k) weights[k] = basis_[k] * basis_[k];
    for (int i = 0; i < count; i += tall) {
      for (int j = 0; j < i + tall && j < count; j += wide) {
        Pack normal[tall][wide] = {};
        Pack noise[tall][wide] = {};
        for (Index k = 0; k < n_; ++k) {
          DGCALCULUS_UNROLL
          for (int a = 0; a < tall; ++a) {
            const Pack once = row(i + a)[k];
            const Pack twice = once * weights[k];
            DGCALCULUS_UNROLL
            for (int b = 0; b < wide; ++b) {
              normal[a][b] += once * row(j + b)[k];
              noise[a][b] += twice * row(j + b)[k];
            }
          }
        }
        DGCALCULUS_UNROLL
        for (int t = 0; t < tall * wide; ++t) {
          const int a = t / wide;
          const int b = t % wide;
          if (i + a >= count || j + b > i + a) continue;
          normal_[terms_->pair[i + a][j + b]] = normal[a][b];
          noise_[terms_->pair[i + a][j + b]] = noise[a][b];
        }
      }
    }
  }

  /// The results that do not depend on the values.
  [[gnu::noinline]] void describe(const Orthonormal& polynomials) const {
    FitResults& results = *job_->results;
    Pack squares[3];
    Pack shortest = all(1e300);
    Pack longest{};
    for (int r = 0; r < 3; ++r) {
      for (int a = 0; a < 3; ++a) members_.put(results.frame[r][a], frame_.rows[r][a]);
      squares[r] = dot(frame_.rows[r], frame_.rows[r], 3);
      if (r < terms_->rank) shortest = squares[r] < shortest ? squares[r] : shortest;
      longest = larger(longest, squares[r]);
    }
    members_.put(results.shortest_row, shortest);
    members_.put(results.longest_row, longest);
    members_.put(results.missing_directions, frame_.missing_directions);
    members_.put(results.dropped, polynomials.dropped());
    for (int k = 0; k < 2; ++k) members_.put(results.lost[k], polynomials.lost(k));
    members_.put(results.conditioning, polynomials.conditioning());

    Pack freedom = normal_[0];
    const auto add_degree = [&](int first, int end, DegreeResults& outcome) {
      for (int j = first; j < end; ++j)
        freedom -= polynomials.variance(polynomials.row(j), polynomials.length(j));
      Pack noise_gain{};
      for (int r = 0; r < terms_->rank; ++r) {
        Pack weights[most_terms];
        polynomials.slope_weights(r, end, weights);
        noise_gain += squares[r] * polynomials.variance(weights, end);
      }
      members_.put(outcome.freedom, freedom);
      members_.put(outcome.noise_gain, noise_gain);
    };
    const int low = terms_->starts[job_->low_degree + 1];
    add_degree(0, low, results.low);
    if (low < terms_->count) add_degree(low, terms_->count, results.high);
  }

  void keep(const Orthonormal& polynomials, Stencil& stencil) const {
    for (int k = 0; k < 9; ++k) stencil.frame[k / 3][k % 3] = frame_.rows[k / 3][k % 3][0];
    for (int j = 0; j < terms_->count; ++j) {
      stencil.lengths[j] = polynomials.length(j);
      for (int i = 0; i < stencil.lengths[j]; ++i) stencil.rows[j][i] = polynomials.row(j)[i][0];
    }
    for (Index k = 0; k < terms_->count * n_; ++k) stencil.basis[k] = basis_[k][0];
  }

  Members members_;
  Frame frame_;
  const FitJob* job_;
  const Monomials* terms_;
  Index n_;          ///< of the members
  Pack* normal_;     ///< (pairs)
  Pack* noise_;      ///< (pairs)
  Pack* squares_;    ///< for the `Orthonormal`
  Pack* local_;      ///< (members, 3)
  Pack* residuals_;  ///< (members). Until the solve it holds other numbers.
  Pack* basis_;      ///< (terms, members)
};

}  // namespace

void fit(const FitJob& job) {
  for (Index lane = 0; lane < group_width; lane += lanes) PatchFitter(job, lane).fit();
}

void fit_alike(const FitJob& job, const double* const* values, const Id* steps, Index first) {
  const Stencil& stencil = *job.stencil;
  auto* residuals = reinterpret_cast<Pack*>(job.scratch);
  for (Index lane = 0; lane < group_width; lane += lanes) {
    const Solver<double> solver{.job = &job,
                                .members = {.patches = &job.patches, .lane = lane},
                                .frame = stencil.frame,
                                .rows = stencil.rows[0],
                                .lengths = stencil.lengths,
                                .basis = stencil.basis};
    for (int c = 0; c < job.patches.components; ++c) {
      const double* own = values[c] + first + lane;
      const Pack centre = load(own);
      for (Index k = 0; k < job.patches.n_members; ++k)
        residuals[k] = stencil.basis[k] * (load(own + steps[k]) - centre);
      solver.solve(c, residuals);
    }
  }
}

}  // namespace dgcalculus::recovery::kernel::DGCALCULUS_ISA
