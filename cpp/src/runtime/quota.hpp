#pragma once

#include <optional>
#include <string>

namespace dgcalculus::runtime {

/// The cores that Linux's control groups allow this process, rounded up. A container sees all of its host's.
/// `root` stands before the paths /proc/self/cgroup and /sys/fs/cgroup.
std::optional<int> cpu_quota(const std::string& root = "");

}  // namespace dgcalculus::runtime
