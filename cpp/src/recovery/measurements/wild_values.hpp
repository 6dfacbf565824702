#pragma once

#include "recovery/neighbours/sites.hpp"

namespace dgcalculus::recovery {

/// Replaces each wild value by what its neighbours foretell, and returns how wild each is, from 0 to 1.
///
/// A value is wild if a quadratic meets most of its neighbours and misses it by far, if few sites deviate
/// with it, if they rise with no flank, and if the data around are noisy. So exact data, steps, kinks and
/// peaks stay.
///
/// The rows of `values` are one scalar, or the entries of one vector. `noise` is the standard deviation of
/// each entry's errors, or NaN. Sites that lie on no series are looked at only if `everywhere`.
Numbers replace_wild_values(const Cloud& cloud, Eigen::Ref<Matrix> values, double noise, bool everywhere);

}  // namespace dgcalculus::recovery
