#include "recovery/least_squares/shell_fits.hpp"

#include <algorithm>

#include "recovery/least_squares/members.hpp"

namespace dgcalculus::recovery {
namespace {

struct Shells {
  Id centre;
  std::array<Index, kernel::most_shells + 1> bounds;  ///< among the members of all patches

  [[nodiscard]] Index count(int shells) const { return bounds[shells] - bounds[0]; }
};

/// The fits of some sites of one rank.
class ShellGroups {
 public:
  ShellGroups(const Cloud& cloud, const ValueArrays& arrays, int rank, std::vector<Index> needs)
      : table_(cloud, arrays, rank, 3, false),
        needs_(std::move(needs)),
        n_shells_(static_cast<int>(needs_.size())),
        fits_(n_shells_ - tuning::inner_shells) {}

  /// Returns the most rings walked.
  int run(std::span<const Id> sites, PatchBuilder& builder,
          const std::function<void(Id, std::span<const ShellFit>)>& take) {
    int rings = 0;
    members_.clear();
    std::vector<Shells> all;
    for (const Id site : sites) {
      const std::span<const Id> patch = builder.patches(site, needs_);
      Shells& own = all.emplace_back(Shells{.centre = site, .bounds = {std::ssize(members_)}});
      for (int k = 0; k < n_shells_; ++k) own.bounds[k + 1] = own.bounds[0] + builder.ends()[k];
      members_.insert(members_.end(), patch.begin(), patch.end());
      rings = std::max(rings, builder.rings());
    }
    std::ranges::sort(all, {},
                      [&](const Shells& one) { return std::pair(-one.count(n_shells_), one.centre); });
    for (Index first = 0; first < std::ssize(all); first += group_width) {
      const auto group = std::span(all).subspan(first, std::min(group_width, std::ssize(all) - first));
      fit_group(group);
      for (Index lane = 0; lane < std::ssize(group); ++lane) take(group[lane].centre, fits_of(lane));
    }
    return rings;
  }

 private:
  void fit_group(std::span<const Shells> group) {
    kernel::ShellJob job{
        .patches = {}, .n_shells = n_shells_, .ends = {}, .scratch = nullptr, .results = results_.data()};
    Index end = 0;
    for (int k = 0; k < n_shells_; ++k) {
      Index longest = 0;
      for (const Shells& one : group) longest = std::max(longest, one.bounds[k + 1] - one.bounds[k]);
      job.ends[k] = end += in_whole_chunks(longest);
    }
    job.scratch = table_.reserve(end, kernel::shell_scratch);
    for (int k = 0; k < n_shells_; ++k) {
      PatchGroup shell;
      for (Index lane = 0; lane < group_width; ++lane) {
        const Shells& one = group[lane % std::ssize(group)];
        shell[lane] = {.centre = one.centre,
                       .members = {members_.data() + one.bounds[k], members_.data() + one.bounds[k + 1]}};
      }
      table_.fill(shell, k == 0 ? 0 : job.ends[k - 1], job.ends[k]);
    }
    job.patches = table_.patches();
    kernel::run(job);
  }

  std::span<const ShellFit> fits_of(Index lane) {
    const kernel::ShellResults* found = &results_[tuning::inner_shells];
    for (ShellFit& fit : fits_) {
      fit.gradient.resize(3, table_.patches().components);
      for (Index k = 0; k < fit.gradient.size(); ++k) fit.gradient(k) = found->gradient[k / 3][k % 3][lane];
      fit.noise_gain = found->noise_gain[lane];
      fit.width = found->width[lane];
      ++found;
    }
    return fits_;
  }

  MemberTable table_;
  std::vector<Index> needs_;
  int n_shells_;
  std::vector<ShellFit> fits_;
  std::vector<Id> members_;
  std::array<kernel::ShellResults, kernel::most_shells> results_{};
};

}  // namespace

std::vector<Index> patch_sizes(std::span<const double> oversamplings, int rank) {
  std::vector<Index> sizes;
  for (const double oversampling : oversamplings)
    sizes.push_back(patch_size({.oversampling = oversampling}, rank));
  return sizes;
}

void fit_shells(Sites& sites, const Flags& chosen, const ValueArrays& arrays,
                std::span<const double> oversamplings,
                const std::function<void(Id, std::span<const ShellFit>)>& take) {
  std::vector<double> shells(oversamplings.begin(), oversamplings.end());
  for (int k = 0; k < tuning::inner_shells; ++k)
    shells.insert(shells.begin(), shells[0] / tuning::patch_growth);
  sites.walk_by_rank(chosen, 5000, [&](std::span<const Id> run, int rank, PatchBuilder& builder) {
    ShellGroups groups(sites.cloud(), arrays, rank, patch_sizes(shells, rank));
    int rings = 0;
    for (Index first = 0; first < std::ssize(run); first += limit::sorted_patches) {
      const auto some = run.subspan(first, std::min(limit::sorted_patches, std::ssize(run) - first));
      rings = std::max(rings, groups.run(some, builder, take));
    }
    return rings;
  });
}

}  // namespace dgcalculus::recovery
