#pragma once

#include <atomic>
#include <functional>
#include <limits>
#include <memory>
#include <mutex>

#include "recovery/neighbours/cloud.hpp"
#include "recovery/parameters.hpp"

namespace dgcalculus::recovery {

using Numbers = std::vector<double>;      ///< one a site
using Flags = std::vector<std::uint8_t>;  ///< one a site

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

/// Gathers the sites around one, ring by ring, in such a way that the numbering does not matter. It steps
/// over sites that have no value.
class PatchBuilder {
 public:
  PatchBuilder(const Cloud& cloud, const Flags& present)
      : PatchBuilder(cloud.links(), cloud.members(), present) {}
  /// A step leads from a site through its `links` to their `members`.
  PatchBuilder(const Lists& links, const Lists& members, const Flags& present);

  /// The centre and its first ring, and more rings until there are `need` sites or the search grows too long.
  /// Of the last ring it keeps the sites to which most links lead, as far as they suffice. They are the
  /// nearer ones, however the cells are stretched. It has at least `whole_rings`, and lasts until the next
  /// call.
  std::span<const Id> patch(Id centre, Index need, int whole_rings = 0);

  [[nodiscard]] int rings() const { return rings_; }  ///< of the last patch

 private:
  void widen();
  void trim(Index first, Index need);

  const Lists* links_;
  const Lists* members_;
  const Flags* present_;
  std::vector<Id> visited_;
  std::vector<Id> found_;
  std::vector<Id> fresh_;                  ///< the links of one site that are new
  Index count_ = 0;                        ///< of the visited
  Index frontier_ = 0;                     ///< where the last ring starts among them
  std::vector<std::uint32_t> site_marks_;  ///< the patch's mark times 2^16, plus the links that lead there
  std::vector<std::uint16_t> link_marks_;
  std::uint16_t mark_ = 0;
  int rings_ = 0;
};

/// The sites of a cloud that have values, and the loops over them. It adds up how far those loops look.
class Sites {
 public:
  Sites(const Cloud& cloud, Flags present) : cloud_(&cloud), present_(std::move(present)) {}

  [[nodiscard]] const Cloud& cloud() const { return *cloud_; }
  [[nodiscard]] Index size() const { return cloud_->size(); }
  [[nodiscard]] const Flags& present() const { return present_; }

  /// Calls `visit(site)` on any thread, for the chosen sites. `work` is as for `parallel_for`, a site.
  void for_each(const Flags& chosen, Index work, const std::function<void(Id)>& visit) const;

  /// The same for runs of sites that do not depend on the number of threads. A task returns the most rings
  /// that it has walked.
  void walk(const Flags& chosen, Index work,
            const std::function<int(std::span<const Id>, PatchBuilder&)>& task);

  /// While this is set, a walk on tetrahedra steps straight from a site to its neighbours, which is three
  /// times as fast. A last ring is then trimmed by the count of neighbours, which is less fine than that of
  /// links.
  void walk_by_neighbours(bool wanted);

  /// Calls `visit(other)` for the site's neighbours that have values, once for each link that they share.
  void for_neighbours(Id site, const auto& visit) const {
    for (const Id link : cloud_->links()[site]) {
      for (const Id other : cloud_->members()[link]) {
        if (other != site && present_[other] != 0) visit(other);
      }
    }
  }

  [[nodiscard]] Point mean_offset(Id site) const;
  [[nodiscard]] Eigen::Matrix3d second_moment(Id site) const;  ///< of the offsets

  /// A vector times the inverse of the neighbours' mean square offset. Of all gradients with the same
  /// difference along that vector, this direction changes the neighbours' values least.
  [[nodiscard]] Point dual(Id site, const Point& vector) const;

  /// A mean over each site and its neighbours.
  Numbers mean(const Numbers& numbers);

  /// The least within some rings.
  Numbers least(Numbers numbers, int rings);

  /// How many sites with values each is connected to, itself included.
  [[nodiscard]] Numbers connected_counts() const;

  [[nodiscard]] int reach() const { return reach_; }
  void add_reach(int rings) { reach_ += rings; }

 private:
  const Cloud* cloud_;
  Flags present_;
  Numbers totals_;  ///< of the weights in `mean`
  /// The link of each site is the list of its neighbours. They are empty unless the walks use them.
  Lists own_links_;
  Lists neighbours_;
  int reach_ = 0;
  std::mutex mutex_;
  std::vector<std::unique_ptr<PatchBuilder>> idle_;
};

}  // namespace dgcalculus::recovery
