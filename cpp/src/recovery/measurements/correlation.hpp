#pragma once

#include <span>

#include "recovery/least_squares/gradients.hpp"
#include "recovery/neighbours/sites.hpp"

/// This folder deals with what instruments add to white noise: wild values, and errors that neighbours share.
namespace dgcalculus::recovery {

/// What the caller says of the distance beyond which errors are independent.
struct Correlation {
  enum class Source : std::uint8_t {
    given,
    estimated,
    unasked  ///< It is estimated too, but on a series it only widens the estimate of the error.
  };
  Source source = Source::given;
  Point distance = Point::Zero();  ///< along each axis, if it is given

  [[nodiscard]] bool is_independent() const { return source == Source::given && distance.isZero(0); }
};

/// To a smoother that is wider than they reach, such errors are white noise of `variance` times `sites`.
struct SharedErrors {
  double belief = 0;               ///< that there are any, from 0 to 1
  double variance = 0;             ///< of one site's error, summed over the components
  double sites = 1;                ///< that share one error
  Point distance = Point::Zero();  ///< along each axis
};

/// Values at all combinations of some axes, of which the last runs fastest. One that is not finite is
/// missing.
struct Lattice {
  std::vector<std::span<const double>> axes;
  ValueArrays values;
};

/// `variance` is that of the errors, or NaN if it is not known.
SharedErrors shared_errors(const Lattice& lattice, double variance, const Correlation& correlation);

/// Sites that form no lattice need a given distance.
SharedErrors shared_errors(Sites& sites, const ValueArrays& values, double variance,
                           const Correlation& correlation);

}  // namespace dgcalculus::recovery
