#include "runtime/quota.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>

namespace dgcalculus::runtime {
namespace {

/// Version 2 has "quota period" in one file, with "max" for none. Version 1 has two files, and -1.
std::optional<double> quota_in(const std::string& folder) {
  double quota = 0;
  double period = 0;
  if (!(std::ifstream(folder + "/cpu.max") >> quota >> period)) {
    std::ifstream(folder + "/cpu.cfs_quota_us") >> quota;
    std::ifstream(folder + "/cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? std::optional(quota / period) : std::nullopt;
}

}  // namespace

std::optional<int> cpu_quota(const std::string& root) {
  constexpr double none = 1e9;
  double cores = none;
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {  // number:controllers:path
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos) continue;
    std::string mount = root + "/sys/fs/cgroup/";
    mount += controllers;
    // Every group above limits this one. In a container, the top of the mount may be the only one there is.
    for (std::string path = line.substr(second + 1);; path.erase(path.rfind('/'))) {
      cores = std::min(cores, quota_in(mount + path).value_or(none));
      if (path.find('/') == std::string::npos) break;
    }
  }
  return cores < none ? std::optional(static_cast<int>(std::ceil(cores))) : std::nullopt;
}

}  // namespace dgcalculus::runtime
