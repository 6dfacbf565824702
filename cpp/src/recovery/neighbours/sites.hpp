#pragma once

#include <algorithm>
#include <atomic>
#include <functional>
#include <limits>
#include <memory>
#include <mutex>

#include "dgcalculus/runtime/threads.hpp"
#include "recovery/neighbours/patch_builder.hpp"
#include "recovery/neighbours/wide_graph.hpp"
#include "recovery/parameters.hpp"

namespace dgcalculus::recovery {

using Numbers = std::vector<double>;  ///< one a site

/// 1 up to `full`, 0 from `none` on, and linear between.
constexpr double ramp(double x, double full, double none) {
  if (x <= full) return 1;
  return x < none ? (none - x) / (none - full) : 0;
}

/// A step from 0 below the threshold to 1 above it. It is continuous, so that no rounding error decides
/// anything.
inline double exceeds(double x, double threshold) {
  return 1 - ramp(x, threshold / tuning::transition, threshold * tuning::transition);
}

/// Keeps a quotient finite where the data fit exactly. Values and coordinates are scaled to about 1.
inline constexpr double tiny = 1e-150;

inline constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

/// The largest that is not above `size`. Dividing by it rounds nothing.
inline double power_of_two(double size) { return size > 0 ? std::ldexp(1.0, std::ilogb(size)) : 1; }

constexpr double squared(double x) { return x * x; }

/// The share of the first of two estimates in their blend, given the mean squared error of each.
constexpr double share_by_error(double first, double second) {
  return 1 / (1 + squared(std::min(first / (second + tiny), 1 / tiny)));
}

inline Flags where_positive(const Numbers& numbers) {
  Flags flags(numbers.size());
  for (std::size_t i = 0; i < flags.size(); ++i) flags[i] = numbers[i] > 0 ? 1 : 0;
  return flags;
}

/// Numbers the flagged sites, so that an array need have entries for them alone.
class Subset {
 public:
  explicit Subset(Flags flags) : flags_(std::move(flags)) {
    if (std::ranges::count(flags_, 1) == 0) return;
    numbers_.reserve(flags_.size());
    for (const std::uint8_t flag : flags_) numbers_.push_back(flag != 0 ? size_++ : no_id);
  }

  [[nodiscard]] const Flags& flags() const { return flags_; }
  [[nodiscard]] Index size() const { return size_; }
  Index operator[](Id site) const { return numbers_[site]; }

 private:
  Flags flags_;
  std::vector<Id> numbers_;
  Id size_ = 0;
};

/// The sites of a cloud that have values, and the loops over them. It adds up how far those loops look.
class Sites {
 public:
  Sites(const Cloud& cloud, Flags present)
      : cloud_(&cloud),
        present_(std::move(present)),
        are_all_present_(std::ranges::count(present_, 0) == 0) {}

  [[nodiscard]] const Cloud& cloud() const { return *cloud_; }
  [[nodiscard]] Index size() const { return cloud_->size(); }
  [[nodiscard]] const Flags& present() const { return present_; }

  /// Calls `visit(site)` on any thread, for the chosen sites. `work` is as for `parallel_for`, a site.
  void for_each(const Flags& chosen, Index work, const auto& visit) const {
    runtime::parallel_ranges(size(), run_length, work, [&](Index first, Index last) {
      for (Index site = first; site < last; ++site) {
        if (chosen[site] != 0) visit(static_cast<Id>(site));
      }
    });
  }

  /// The same for runs of sites in the local order, which do not depend on the number of threads. A task
  /// returns the most rings that it has walked.
  void walk(const Flags& chosen, Index work,
            const std::function<int(std::span<const Id>, PatchBuilder&)>& task);

  /// The same for runs whose tangent spaces have one rank, which is not zero.
  void walk_by_rank(const Flags& chosen, Index work,
                    const std::function<int(std::span<const Id>, int rank, PatchBuilder&)>& task);

  /// For walks on the calling thread.
  [[nodiscard]] PatchBuilder builder();

  /// While this is set, walks use a `WideGraph`.
  void expect_wide_patches(bool wanted);

  /// Calls `visit(other)` for the site's neighbours that have values, once for each link that they share.
  void for_neighbours(Id site, const auto& visit) const {
    for (const Id link : cloud_->links()[site]) {
      for (const Id other : unless_pole(cloud_->members()[link])) {
        if (other != site && present_[other] != 0) visit(other);
      }
    }
  }

  [[nodiscard]] Flags with_neighbours(const Flags& chosen) const;

  [[nodiscard]] Point mean_offset(Id site) const;
  [[nodiscard]] Eigen::Matrix3d second_moment(Id site) const;  ///< of the offsets

  /// A vector times the inverse of the neighbours' mean square offset. Of all gradients with the same
  /// difference along that vector, this direction changes the neighbours' values least.
  [[nodiscard]] Point dual(Id site, const Point& vector) const;

  /// A mean over each site and its neighbours.
  Numbers mean(Numbers numbers);

  /// The least within some rings.
  Numbers least(Numbers numbers, int rings);

  /// How many sites with values each is connected to, itself included.
  [[nodiscard]] Numbers connected_counts() const;

  [[nodiscard]] int reach() const { return reach_; }
  void add_reach(int rings) { reach_ += rings; }

 private:
  static constexpr Index run_length = 512;

  void clear_missing(Numbers& numbers, double nothing) const;

  /// Folds the numbers over each link's members, and those results over each site's links. Each fold starts
  /// from `nothing`. The site then gets `finish(site, result)`.
  void across_links(Numbers& numbers, double nothing, const auto& combine, const auto& finish);

  const Cloud* cloud_;
  Flags present_;
  bool are_all_present_;
  LinkPatterns patterns_;  ///< If values are missing, the cloud's, but with none beside those sites.
  Numbers on_links_;       ///< for `across_links`
  Numbers totals_;         ///< of the weights in `mean`
  std::unique_ptr<WideGraph> wide_;
  int reach_ = 0;
  std::mutex mutex_;
  std::vector<std::unique_ptr<PatchBuilder>> idle_;
};

}  // namespace dgcalculus::recovery
