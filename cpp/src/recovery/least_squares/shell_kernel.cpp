// Cubics on patches that lie one within another. A lane is a site. The smoothing weight is held constant on
// each shell, so that the shell's sums serve every patch, and each member is visited once.

#include "recovery/least_squares/orthonormal.hpp"
#include "recovery/least_squares/power_sums.hpp"

namespace dgcalculus::recovery::kernel::DGCALCULUS_ISA {
namespace {

constexpr int cubic_pairs = 84;

/// Over the members of one shell.
struct ShellSums {
  Pack products[cubic_pairs];
  Pack loads[most_components][cubic_terms];
  Pack distances;  ///< squared
};

class ShellFitter {
 public:
  ShellFitter(const ShellJob& job, Index lane)
      : members_{.patches = &job.patches, .lane = lane},
        frame_(members_),
        job_(&job),
        terms_(job.patches.terms),
        shells_(reinterpret_cast<ShellSums*>(job.scratch)) {}

  void fit() {
    for (int shell = 0; shell < job_->n_shells; ++shell) {
      add_up(shell);
      if (shell >= tuning::inner_shells) fit_up_to(shell);
    }
  }

 private:
  void add_up(int shell) {
    const PowerSums add_products = power_sums_of<6>(terms_->rank);
    const PowerSums add_load = power_sums_of<3>(terms_->rank);
    ShellSums& sums = shells_[shell];
    clear(sums);
    for (Index first = shell == 0 ? 0 : job_->ends[shell - 1]; first < job_->ends[shell]; first += chunk) {
      Chunk x[3];
      Chunk factors;
      DGCALCULUS_UNROLL
      for (Index q = 0; q < chunk; ++q) {
        Pack local[3];
        frame_.place(members_, first + q, local);
        for (int r = 0; r < 3; ++r) x[r].of[q] = local[r];
        sums.distances += frame_.squared_distance(local);
        factors.of[q] = members_.field(first + q, presence);
      }
      add_products(x, factors, sums.products);
      for (int c = 0; c < job_->patches.components; ++c) {
        DGCALCULUS_UNROLL
        for (Index q = 0; q < chunk; ++q) factors.of[q] = members_.field(first + q, first_difference + c);
        add_load(x, factors, sums.loads[c]);
      }
    }
  }

  void clear(ShellSums& sums) const {
    for (int k = 0; k < terms_->n_pairs; ++k) sums.products[k] = Pack{};
    for (int c = 0; c < job_->patches.components; ++c) {
      for (int i = 0; i < terms_->count; ++i) sums.loads[c][i] = Pack{};
    }
    sums.distances = Pack{};
  }

  void fit_up_to(int last) {
    const Monomials& terms = *terms_;
    Pack count{};
    Pack distances{};
    for (int shell = 0; shell <= last; ++shell) {
      count += shells_[shell].products[0];
      distances += shells_[shell].distances;
    }
    ShellSums& sums = shells_[most_shells];
    Pack noise[cubic_pairs] = {};
    clear(sums);
    for (int shell = 0; shell <= last; ++shell) {
      const ShellSums& own = shells_[shell];
      const Pack typical = own.distances > 0 ? own.distances * count / (own.products[0] * distances) : Pack{};
      const Pack bell = root_of_bell(typical, tuning::shell_bell_width);
      const Pack weight = bell * bell;
      add_multiple(sums.products, weight, own.products, terms.n_pairs);
      add_multiple(noise, weight * weight, own.products, terms.n_pairs);
      for (int c = 0; c < job_->patches.components; ++c)
        add_multiple(sums.loads[c], weight, own.loads[c], terms.count);
    }
    Orthonormal polynomials(terms, frame_, reinterpret_cast<Pack*>(shells_ + most_shells + 1));
    polynomials.build(sums.products, noise);
    conclude(polynomials, sums, job_->results[last]);
  }

  void conclude(const Orthonormal& polynomials, const ShellSums& sums, ShellResults& results) const {
    const Monomials& terms = *terms_;
    Pack noise_gain{};
    Pack thinness{};
    Pack gradients[most_components][3] = {};
    for (int r = 0; r < terms.rank; ++r) {
      Pack weights[cubic_terms];
      polynomials.slope_weights(r, terms.count, weights);
      const Pack square = dot(frame_.rows[r], frame_.rows[r], 3);
      noise_gain += square * polynomials.variance(weights, terms.count);
      const Pack mean = sums.products[terms.pair[1 + r][0]] / sums.products[0];
      const Pack spread = sums.products[terms.pair[1 + r][1 + r]] / sums.products[0] - mean * mean;
      thinness = larger(thinness, spread > 0 ? square / spread : Pack{});
      for (int c = 0; c < job_->patches.components; ++c) {
        Pack slope{};
        for (int i = 0; i < terms.count; ++i) slope += weights[i] * sums.loads[c][terms.single[i]];
        add_multiple(gradients[c], slope, frame_.rows[r], 3);
      }
    }
    members_.put(results.noise_gain, noise_gain);
    members_.put(results.width, inverse_root(thinness / static_cast<double>(terms.rank), Pack{}));
    for (int c = 0; c < job_->patches.components; ++c) {
      for (int a = 0; a < 3; ++a) members_.put(results.gradient[c][a], gradients[c][a]);
    }
  }

  Members members_;
  Frame frame_;
  const ShellJob* job_;
  const Monomials* terms_;
  ShellSums* shells_;  ///< After the shells comes their weighted sum, and then room for an `Orthonormal`.
};

static_assert((most_shells + 1) * sizeof(ShellSums) + 2 * sizeof(Pack) * most_terms * most_terms <=
              shell_scratch * sizeof(double));

}  // namespace

void fit_shells(const ShellJob& job) {
  for (Index lane = 0; lane < group_width; lane += lanes) ShellFitter(job, lane).fit();
}

}  // namespace dgcalculus::recovery::kernel::DGCALCULUS_ISA
