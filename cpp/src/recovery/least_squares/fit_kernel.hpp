#pragma once

#include "dgcalculus/runtime/index.hpp"
#include "recovery/parameters.hpp"
#include "runtime/dispatch.hpp"

/// Weighted least-squares polynomials on `group_width` patches at once. Only plain data crosses into it.
namespace dgcalculus::recovery::kernel {

inline constexpr int most_terms = 35;      ///< a quartic in 3D
inline constexpr int most_in_degree = 15;  ///< its terms of degree 4
inline constexpr int most_pairs = most_terms * (most_terms + 1) / 2;
inline constexpr int cubic_terms = 20;
inline constexpr int n_moments = 16;
inline constexpr int most_components = 3;

/// A patch is padded to a multiple of this many members, which stay in registers.
inline constexpr Index chunk = 4;

/// The mean over a cell of monomial `target` has this term: a central moment times a lower monomial.
struct Shift {
  int target;
  int moment;
  int lower;
  double factor;
};

/// The monomials in `rank` coordinates, by degree.
struct Monomials {
  int rank;
  int degree;
  int count;
  int starts[7];  ///< of each degree
  int parent[most_terms];
  int axis[most_terms];      ///< A monomial is its parent times this coordinate.
  double scale[most_terms];  ///< With these factors, turning the coordinates keeps the coefficients' norm.
  int spatial[most_terms];   ///< up to degree 3, its number in three coordinates
  int times[10][3];          ///< in three coordinates, the product of a monomial and a coordinate

  /// The products of two monomials, the second no later than the first. At points, equal products have one
  /// number, which is that of `add_power_sums` for twice the degree.
  int n_pairs;
  int pair[most_terms][most_terms];
  int single[most_terms];  ///< the number of a monomial in `add_power_sums` for the degree

  int n_shifts;  ///< none at points
  Shift shifts[100];
};

enum class Weight : std::uint8_t {
  interpolating,  ///< It all but meets the centre's value, and falls quickly.
  smoothing,      ///< It averages over the patch.
};

/// The fields of a member. The differences of the components follow, and then the moments of a cell.
enum Field : std::uint8_t { presence = 0, first_offset = 1, first_difference = 4 };

using Lanes = double[group_width];

/// What both kernels are given.
struct Patches {
  const Monomials* terms;
  int components;
  Index n_members;
  Index n_fields;
  const Lanes* members;  ///< (members, fields)
  const Lanes* spans;    ///< (3, 3): the axes as columns
};

/// What one of the two degrees gives.
struct DegreeResults {
  Lanes noise_gain;  ///< the gradient's variance under noise of variance 1
  Lanes freedom;     ///< what the weighted squares of the residuals would be under that noise
  Lanes squares[most_components];
  Lanes gradient[most_components][3];
};

struct FitResults {
  Lanes frame[3][3];
  Lanes shortest_row;  ///< of the frame, squared
  Lanes longest_row;
  Lanes missing_directions;         ///< those in which the patch does not extend
  Lanes dropped;                    ///< polynomials that the patch cannot tell from lower ones
  Lanes lost[2];                    ///< the same up to degree 3, and up to degree 4
  Lanes conditioning;               ///< the least part of a term that is new, scaled for its degree, or zero
  Lanes gains[most_components][2];  ///< what degrees 2 and 3 take out of the weighted squares
  DegreeResults low;
  DegreeResults high;
  Lanes terms[most_components][most_terms];  ///< of the low fit
};

/// The fit on one patch, as a linear map of its values. All patches of that shape can use it.
struct Stencil {
  double frame[3][3];
  double rows[most_terms][most_terms];  ///< the coefficients of the orthonormal polynomials
  int lengths[most_terms];              ///< of those rows
  double* basis;                        ///< (terms, members): the monomials, times the roots of the weights
};

/// The `terms` are those of the high degree.
struct FitJob {
  Patches patches;
  int low_degree;
  Weight weight;
  double* scratch;  ///< `scratch_size` numbers, aligned for vectors
  FitResults* results;
  Stencil* stencil;  ///< If it is not null, it gets the fit of the first lane.
};

constexpr Index scratch_size(Index n_members, int n_terms) {
  return (n_members * (n_terms + 4) + 2 * Index{most_pairs} + 2 * Index{most_terms} * most_terms) *
         group_width;
}

DGCALCULUS_DECLARE_PER_ISA(void fit(const FitJob& job))

/// Applies the job's stencil at `group_width` sites in a row, from `first` on. Member k of a site is that
/// site's number plus `steps[k]`. The results that do not depend on the values stay as they are.
DGCALCULUS_DECLARE_PER_ISA(void fit_alike(const FitJob& job, const double* const* values, const Id* steps,
                                          Index first))

/// Cubics on patches that lie one within another. The first is the first shell, and each other has one more.
inline constexpr int most_shells = tuning::inner_shells + limit::levels_a_walk;
inline constexpr Index shell_scratch = 4000 * group_width;

struct ShellResults {
  Lanes noise_gain;
  Lanes width;  ///< along the patch's thinnest direction
  Lanes gradient[most_components][3];
};

/// The `terms` are a cubic's, at points.
struct ShellJob {
  Patches patches;
  int n_shells;
  Index ends[most_shells];  ///< of the shells among the members, in whole chunks
  double* scratch;          ///< `shell_scratch` numbers, aligned for vectors
  ShellResults* results;    ///< one a shell. The inner shells get none.
};

DGCALCULUS_DECLARE_PER_ISA(void fit_shells(const ShellJob& job))

inline void run(const FitJob& job) { DGCALCULUS_DISPATCH(fit)(job); }

inline void run(const FitJob& job, const double* const* values, const Id* steps, Index first) {
  DGCALCULUS_DISPATCH(fit_alike)(job, values, steps, first);
}

inline void run(const ShellJob& job) { DGCALCULUS_DISPATCH(fit_shells)(job); }

}  // namespace dgcalculus::recovery::kernel
