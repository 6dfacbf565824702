#include "recovery/neighbours/order.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <utility>

#include "recovery/neighbours/cloud.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::recovery {
namespace {

constexpr int bits_an_axis = 21;

/// The bits of the three coordinates in turn, from the highest. Each coordinate lies from 0 to 1.
std::uint64_t morton_key(const Eigen::Array3d& x) {
  std::uint64_t key = 0;
  for (int a = 0; a < 3; ++a) {
    const auto steps =
        static_cast<std::uint64_t>(x[a] > 0 ? std::min(x[a], 1.0) * ((1 << bits_an_axis) - 1) : 0);
    for (int bit = 0; bit < bits_an_axis; ++bit) key |= (steps >> bit & 1U) << (3 * bit + a);
  }
  return key;
}

}  // namespace

LocalOrder::LocalOrder(const Cloud& cloud) {
  const std::vector<std::uint16_t>& patterns = cloud.patterns().numbers;
  Eigen::AlignedBox3d box;
  sites.reserve(cloud.size());
  for (Id site = 0; site < cloud.size(); ++site) {
    if (patterns[site] != 0) {
      sites.push_back(site);
    } else if (cloud.position(site).allFinite()) {
      box.extend(cloud.position(site));
    }
  }
  std::vector<std::pair<std::uint64_t, Id>> keyed;
  keyed.reserve(cloud.size() - sites.size());
  for (Id site = 0; site < cloud.size(); ++site) {
    runtime::allow_interrupt(site);
    if (patterns[site] == 0)
      keyed.emplace_back(morton_key((cloud.position(site) - box.min()) / box.sizes().maxCoeff()), site);
  }
  std::ranges::sort(keyed);
  for (const auto& [key, site] : keyed) sites.push_back(site);
}

}  // namespace dgcalculus::recovery
