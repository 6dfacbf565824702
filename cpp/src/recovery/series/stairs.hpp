#pragma once

#include "recovery/series/noise.hpp"

namespace dgcalculus::recovery::series {

/// Rounding a slow signal gives stairs, and so does holding a reading for several rows: the differences are
/// all alike, but for a step now and then. The errors are alike along a stair, so all its rows together tell
/// as much as one.
class Stairs {
 public:
  Stairs(Column x, Column y);

  /// Whether enough steps repeat to tell them from real ones.
  [[nodiscard]] bool are_many() const { return are_many_; }

  /// 1 if there is next to nothing but the steps, and 0 if noise or curvature rivals them, or there are none.
  [[nodiscard]] double clarity() const { return clarity_; }

  /// The mean length of a stair.
  [[nodiscard]] double length() const;

  /// Raises the variances to the stairs'. Known noise that is far below a step leaves most of it as signal.
  [[nodiscard]] Noise added_to(Noise noise) const;

  /// For each row, the slope that its stair could hide.
  [[nodiscard]] std::vector<double> hidden_slopes() const;

 private:
  [[nodiscard]] double bend(Index i) const { return y_[i + 1] - 2 * y_[i] + y_[i - 1]; }

  /// Whether the step after this row is in the values. A long step of the variable gives one on any slope.
  [[nodiscard]] bool leaves_the_slope(Index i) const;

  /// Calls `visit(first, last, height)` for each stair.
  void for_each_stair(const auto& visit) const;

  Column x_;
  Column y_;
  std::vector<Index> steps_;  ///< the last row before each
  double background_ = 0;     ///< A second difference up to this size counts as none.
  bool are_many_ = false;
  double clarity_ = 0;
};

}  // namespace dgcalculus::recovery::series
