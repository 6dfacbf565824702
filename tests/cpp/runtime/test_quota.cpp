#include <doctest/doctest.h>

#include <filesystem>
#include <fstream>
#include <map>
#include <random>

#include "runtime/quota.hpp"

namespace dgcalculus::runtime {
namespace {

/// The quota on a machine with this /proc/self/cgroup, and these files under /sys/fs/cgroup.
std::optional<int> quota_with(const std::string& groups, const std::map<std::string, std::string>& files) {
  const auto root = std::filesystem::temp_directory_path() / std::to_string(std::random_device()());
  const auto write = [](const std::filesystem::path& path, const std::string& text) {
    std::filesystem::create_directories(path.parent_path());
    std::ofstream(path) << text << '\n';
  };
  write(root / "proc/self/cgroup", groups);
  for (const auto& [name, text] : files) write(root / "sys/fs/cgroup" / name, text);
  const std::optional<int> quota = cpu_quota(root.string());
  std::filesystem::remove_all(root);
  return quota;
}

}  // namespace

TEST_CASE("the quota is the lowest of the groups above the process") {
  CHECK(quota_with("0::/", {{"cpu.max", "150000 100000"}}) == 2);
  CHECK(quota_with("0::/", {{"cpu.max", "max 100000"}}) == std::nullopt);
  CHECK(quota_with("0::/a/b", {{"a/cpu.max", "300000 100000"}, {"a/b/cpu.max", "800000 100000"}}) == 3);
  CHECK(quota_with("", {}) == std::nullopt);
}

TEST_CASE("the quota of version 1, whose path is the host's") {
  const std::string groups = "5:cpuset:/docker/x\n4:cpu,cpuacct:/docker/x";
  const std::string quota = "cpu,cpuacct/cpu.cfs_quota_us";
  const std::string period = "cpu,cpuacct/cpu.cfs_period_us";
  CHECK(quota_with(groups, {{quota, "20000"}, {period, "100000"}}) == 1);
  CHECK(quota_with(groups, {{quota, "-1"}, {period, "100000"}}) == std::nullopt);
}

}  // namespace dgcalculus::runtime
