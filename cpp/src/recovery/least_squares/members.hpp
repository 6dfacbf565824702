#pragma once

#include "recovery/least_squares/fit_kernel.hpp"
#include "recovery/least_squares/gradients.hpp"
#include "recovery/least_squares/monomials.hpp"
#include "recovery/neighbours/cloud.hpp"

namespace dgcalculus::recovery {

/// Some of the members of one site's patch.
struct PatchView {
  Id centre = 0;
  std::span<const Id> members;
};

using PatchGroup = std::array<PatchView, group_width>;

constexpr Index in_whole_chunks(Index count) {
  return (count + kernel::chunk - 1) / kernel::chunk * kernel::chunk;
}

/// Lays out a group of patches for a kernel. Its memory is the thread's, so a thread has one table at a time.
class MemberTable {
 public:
  /// With `means`, the values are means over the cells.
  MemberTable(const Cloud& cloud, const ValueArrays& arrays, int rank, int degree, bool means);

  /// Makes room for so many members a patch. Returns `scratch` further numbers, aligned for vectors.
  double* reserve(Index members, Index scratch);

  /// Fills the members from `first` to `end`. A patch that has fewer gets members that are not present.
  void fill(const PatchGroup& group, Index first, Index end);

  [[nodiscard]] const kernel::Patches& patches() const { return patches_; }

 private:
  void gather(const auto& site_in, kernel::Lanes* fields) const;
  void wrap(const PatchGroup& group, Index member, kernel::Lanes* fields) const;

  const Cloud* cloud_;
  const ValueArrays* arrays_;
  std::shared_ptr<const MonomialTable> terms_;
  kernel::Lanes spans_[9] = {};
  kernel::Lanes origins_[3 + max_components] = {};  ///< the centres' positions and values
  kernel::Lanes* members_ = nullptr;
  kernel::Patches patches_;
};

}  // namespace dgcalculus::recovery
