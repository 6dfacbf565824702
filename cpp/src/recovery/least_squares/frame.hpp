#pragma once

#include "recovery/least_squares/fit_kernel.hpp"
#include "recovery/least_squares/symmetric.hpp"
#include "recovery/parameters.hpp"

namespace dgcalculus::recovery::kernel::DGCALCULUS_ISA {

/// The members of as many patches as there are lanes.
struct Members {
  const Patches* patches;
  Index lane;

  [[nodiscard]] DGCALCULUS_INLINE Pack field(Index member, int number) const {
    return load(patches->members[member * patches->n_fields + number] + lane);
  }
  DGCALCULUS_INLINE void put(Lanes& to, Pack value) const { store(to + lane, value); }
};

/// Coordinates in the tangent space in which the members' covariance is the identity, so that a stretched
/// patch fits like a round one.
struct Frame {
  explicit Frame(const Members& members) {
    const Patches& patches = *members.patches;
    Pack present{};
    Pack mean[3] = {};
    Pack sums[3][3] = {};
    for (Index k = 0; k < patches.n_members; ++k) {
      const Pack x[3] = {members.field(k, first_offset), members.field(k, first_offset + 1),
                         members.field(k, first_offset + 2)};
      present += members.field(k, presence);
      DGCALCULUS_UNROLL
      for (int a = 0; a < 3; ++a) {
        mean[a] += x[a];
        DGCALCULUS_UNROLL
        for (int b = 0; b <= a; ++b) sums[a][b] += x[a] * x[b];
      }
    }
    count = larger(present, all(1));
    const Pack centre[3] = {mean[0] / count, mean[1] / count, mean[2] / count};
    Pack covariance[3][3];
    DGCALCULUS_UNROLL
    for (int a = 0; a < 3; ++a) {
      DGCALCULUS_UNROLL
      for (int b = 0; b <= a; ++b)
        covariance[a][b] = covariance[b][a] = sums[a][b] / count - centre[a] * centre[b];
    }
    whiten(members, covariance);
    for (int r = 0; r < 3; ++r) middle[r] = dot(rows[r], centre, 3);
    discount = 1.0 / (1.0 + dot(middle, middle, 3));
  }

  DGCALCULUS_INLINE void place(const Members& members, Index member, Pack* local) const {
    const Pack x[3] = {members.field(member, first_offset), members.field(member, first_offset + 1),
                       members.field(member, first_offset + 2)};
    DGCALCULUS_UNROLL
    for (int r = 0; r < 3; ++r) local[r] = rows[r][0] * x[0] + rows[r][1] * x[1] + rows[r][2] * x[2];
  }

  /// It is measured as if whitened about the site, so that at a boundary the inside is not far.
  [[nodiscard]] DGCALCULUS_INLINE Pack squared_distance(const Pack* local) const {
    const Pack inward = dot(local, middle, 3);
    return dot(local, local, 3) - discount * inward * inward;
  }

  Pack rows[3][3] = {};  ///< They are orthogonal.
  Pack middle[3] = {};   ///< the members' mean, in these coordinates
  Pack discount{};
  Pack count{};  ///< of the members
  Pack missing_directions{};

 private:
  void whiten(const Members& members, const Pack (&covariance)[3][3]) {
    const int rank = members.patches->terms->rank;
    Pack axes[3][3];
    Pack spread[3][3];
    Pack trace{};
    for (int r = 0; r < rank; ++r) {
      for (int a = 0; a < 3; ++a) axes[r][a] = load(members.patches->spans[3 * a + r] + members.lane);
      const Pack image[3] = {dot(covariance[0], axes[r], 3), dot(covariance[1], axes[r], 3),
                             dot(covariance[2], axes[r], 3)};
      for (int s = 0; s <= r; ++s) spread[r][s] = spread[s][r] = dot(image, axes[s], 3);
      trace += spread[r][r];
    }
    Pack white[3][3];
    const Pack costs[3] = {all(1), all(1), all(1)};
    missing_directions = whiten_by_eigenvectors(spread, rank, tolerance::rounding * trace, costs, white);
    for (int r = 0; r < rank; ++r) {
      for (int s = 0; s < rank; ++s) add_multiple(rows[r], white[r][s], axes[s], 3);
    }
  }
};

/// The root of the smoothing weight. `squared` is the distance's square, and 1 at a typical member.
DGCALCULUS_INLINE Pack root_of_bell(Pack squared, double width) {
  const Pack base = 1.0 + squared * (1 / width);
  return 1.0 / (base * base * base * base);
}

}  // namespace dgcalculus::recovery::kernel::DGCALCULUS_ISA
