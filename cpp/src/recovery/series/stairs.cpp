#include "recovery/series/stairs.hpp"

#include <algorithm>
#include <cmath>

#include "recovery/neighbours/sites.hpp"

namespace dgcalculus::recovery::series {

Stairs::Stairs(Column x, Column y) : x_(x), y_(y) {
  const Index n = std::ssize(y);
  if (n < limit::fewest_rows) return;
  std::vector<double> bends;
  for (Index i = 1; i < n - 1; ++i) bends.push_back(std::abs(bend(i)));
  const auto [low, high] = std::ranges::minmax(y);
  const double rounding = tolerance::rounding * std::max(-low, high);
  const double calm = quantile(bends, 1.0 / 4);
  background_ = std::max(rounding, tuning::step_contrast * calm / 2);

  std::vector<double> heights;
  for (Index i = 1; i < n - 2; ++i) {
    const double height = std::abs(bend(i) - bend(i + 1)) / 2;
    if (height > std::max(rounding / tolerance::identity, 2 * background_) &&
        std::abs(bend(i) + bend(i + 1)) <= std::max(background_, tuning::step_tilt * height) &&
        std::abs(bend(i) + bend(i + 1)) <= tuning::equal_steps * height && leaves_the_slope(i)) {
      steps_.push_back(i);
      heights.push_back(height);
    }
  }
  if (steps_.empty()) return;
  const double height = median(heights);
  const auto large = std::ranges::count_if(bends, [&](double size) { return 2 * size > height; });
  if (2 * static_cast<double>(steps_.size()) < tuning::step_share * static_cast<double>(large)) {
    steps_.clear();
    return;
  }
  int repeats = 0;
  for (std::size_t k = 1; k < steps_.size(); ++k)
    repeats += std::abs(bend(steps_[k]) / bend(steps_[k - 1]) - 1) < tuning::equal_steps ? 1 : 0;
  are_many_ = repeats >= tuning::min_rounding_steps;
  clarity_ =
      ramp(std::log(background_ / height), std::log(tuning::clear_stairs), std::log(tuning::blurred_stairs));
}

bool Stairs::leaves_the_slope(Index i) const {
  const double slope =
      ((y_[i] - y_[i - 1]) + (y_[i + 2] - y_[i + 1])) / ((x_[i] - x_[i - 1]) + (x_[i + 2] - x_[i + 1]));
  return (y_[i + 1] - y_[i] - slope * (x_[i + 1] - x_[i])) / bend(i) > 1 - tuning::equal_steps;
}

void Stairs::for_each_stair(const auto& visit) const {
  const Index count = std::ssize(steps_);
  for (Index k = 0; k <= count && count > 0; ++k) {
    // A real jump among the steps is higher than those near it.
    const Index near = std::clamp<Index>(k - 2, 0, std::max<Index>(count - 4, 0));
    double height = std::abs(bend(steps_[near]));
    for (Index other = near; other < std::min(near + 4, count); ++other)
      height = std::min(height, std::abs(bend(steps_[other])));
    visit(k == 0 ? 0 : steps_[k - 1] + 1, k == count ? std::ssize(y_) : steps_[k] + 1, height);
  }
}

double Stairs::length() const { return (x_.back() - x_.front()) / static_cast<double>(steps_.size() + 1); }

Noise Stairs::added_to(Noise noise) const {
  Index raised = 0;
  for_each_stair([&](Index first, Index last, double height) {
    Index straight = 0;
    Index longest = 0;
    for (Index i = first + 1; i < last - 1; ++i) {
      straight = std::abs(bend(i)) <= std::max(background_, tuning::step_tilt * height) ? straight + 1 : 0;
      longest = std::max(longest, straight);
    }
    double own = height * height / 12;
    if (noise.is_known) own = std::min(own, tuning::max_noise_factor * noise.variance[first]);
    const double level = own * static_cast<double>(longest + 1);
    for (Index i = first; i < last; ++i) {
      raised += level > noise.variance[i] ? 1 : 0;
      noise.variance[i] = std::max(noise.variance[i], level);
    }
  });
  noise.is_rounding = 2 * raised > std::ssize(y_);
  return noise;
}

std::vector<double> Stairs::hidden_slopes() const {
  std::vector<double> slopes(x_.size());
  for_each_stair([&](Index first, Index last, double height) {
    const double length = x_[std::min(last, std::ssize(x_) - 1)] - x_[std::max<Index>(first - 1, 0)];
    std::fill(slopes.begin() + first, slopes.begin() + last, height / length);
  });
  return slopes;
}

}  // namespace dgcalculus::recovery::series
