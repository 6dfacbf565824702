#pragma once

#include <array>

#include "recovery/measurements/correlation.hpp"

namespace dgcalculus::recovery {

/// The variance of differences between rows that are some lag apart, taken along every axis in turn. It is
/// scaled so that it is that of the noise, if the signal is smooth and those rows' errors are independent.
class Variogram {
 public:
  using Lags = std::array<Index, 3>;  ///< in rows, along each axis

  static constexpr int highest_order = 8;

  /// The lattice must outlive it.
  explicit Variogram(const Lattice& lattice);

  /// The axes that are long enough to take part.
  [[nodiscard]] const std::vector<int>& axes() const { return axes_; }
  [[nodiscard]] Index rows(int axis) const { return std::ssize(lattice_->axes[axis]); }
  [[nodiscard]] Index size() const { return size_; }

  /// The largest differences are from kinks and peaks, and are left out if it is `robust`. It is NaN if too
  /// few differences can be formed.
  [[nodiscard]] double at(const Lags& lags, int order, bool robust = true) const;

  /// That of the values themselves.
  [[nodiscard]] double total() const;

 private:
  /// Adds the difference that starts at the site with this number among those at which one can start.
  void add_square(Index number, const Lags& lags, int order, std::vector<Numbers>& squares) const;

  const Lattice* lattice_;
  std::vector<int> axes_;
  Index size_ = 1;
};

}  // namespace dgcalculus::recovery
