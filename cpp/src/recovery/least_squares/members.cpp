#include "recovery/least_squares/members.hpp"

#include <cstring>

#include "runtime/buffer.hpp"
#include "runtime/cache.hpp"

namespace dgcalculus::recovery {
namespace {

/// Whether each lane has the first one's members, with their numbers raised by the lane's.
bool is_row(const PatchGroup& group) {
  const std::span<const Id> first = group[0].members;
  for (Id lane = 1; lane < group_width; ++lane) {
    const std::span<const Id> own = group[lane].members;
    if (own.size() != first.size() || group[lane].centre != group[0].centre + lane) return false;
    Id differences = 0;
    for (std::size_t k = 0; k < own.size(); ++k) differences |= own[k] - first[k] - lane;
    if (differences != 0) return false;
  }
  return true;
}

}  // namespace

MemberTable::MemberTable(const Cloud& cloud, const ValueArrays& arrays, int rank, int degree, bool means)
    : cloud_(&cloud),
      arrays_(&arrays),
      terms_(runtime::cached<MonomialTable>(rank, degree, means)),
      patches_{.terms = terms_.get(),
               .components = static_cast<int>(arrays.size()),
               .n_members = 0,
               .n_fields = kernel::first_difference + std::ssize(arrays) +
                           (terms_->n_shifts > 0 ? kernel::n_moments : 0),
               .members = nullptr,
               .spans = spans_} {}

double* MemberTable::reserve(Index members, Index scratch) {
  thread_local runtime::Buffer buffer;
  const Index own = members * patches_.n_fields * group_width;
  double* start = buffer.take(own + scratch);
  patches_.members = members_ = reinterpret_cast<kernel::Lanes*>(start);
  patches_.n_members = members;
  return start + own;
}

[[gnu::always_inline]] inline void MemberTable::gather(const auto& site_in, kernel::Lanes* fields) const {
  using Pair [[gnu::vector_size(2 * sizeof(double))]] = double;
  const auto copy = [&](const double* numbers, Index stride, const double* origins, double* to) {
#pragma GCC unroll 4
    for (Index lane = 0; lane < group_width; lane += 2) {
      Pair pair{numbers[stride * site_in(lane)], numbers[stride * site_in(lane + 1)]};
      if (origins != nullptr) pair -= Pair{origins[lane], origins[lane + 1]};
      std::memcpy(to + lane, &pair, sizeof pair);
    }
  };
  const double* positions = cloud_->position(0).data();
  const Index components = patches_.components;
#pragma GCC unroll 3
  for (Index a = 0; a < 3; ++a) copy(positions + a, 3, origins_[a], fields[kernel::first_offset + a]);
  for (Index c = 0; c < components; ++c)
    copy((*arrays_)[c], 1, origins_[3 + c], fields[kernel::first_difference + c]);
  if (terms_->n_shifts == 0) return;
  const double* moments = cloud_->moments(0).data();
  for (Index j = 0; j < kernel::n_moments; ++j)
    copy(moments + j, kernel::n_moments, nullptr, fields[kernel::first_difference + components + j]);
}

[[gnu::flatten]] void MemberTable::fill(const PatchGroup& group, Index first, Index end) {
  for (Index lane = 0; lane < group_width; ++lane) {
    const Id centre = group[lane].centre;
    for (Index k = 0; k < 9 && first == 0; ++k)
      spans_[k][lane] = cloud_->tangent_space(centre).axes(k / 3, k % 3);
    for (Index a = 0; a < 3; ++a) origins_[a][lane] = cloud_->position(centre)[a];
    for (Index c = 0; c < patches_.components; ++c) origins_[3 + c][lane] = (*arrays_)[c][centre];
  }
  const Index in_rows = is_row(group) ? std::ssize(group[0].members) : 0;
  for (Index k = 0; k < end - first; ++k) {
    kernel::Lanes* fields = members_ + (first + k) * patches_.n_fields;
    if (k < in_rows) {
      std::ranges::fill(fields[kernel::presence], 1);
      gather([start = Index{group[0].members[k]}](Index lane) { return start + lane; }, fields);
    } else {
      std::array<Index, group_width> sites{};
#pragma GCC unroll 8
      for (Index lane = 0; lane < group_width; ++lane) {
        const bool is_present = k < std::ssize(group[lane].members);
        sites[lane] = is_present ? group[lane].members[k] : group[lane].centre;
        fields[kernel::presence][lane] = is_present ? 1 : 0;
      }
      gather([&](Index lane) { return sites[lane]; }, fields);
    }
    if (cloud_->is_periodic()) wrap(group, k, fields);
  }
}

void MemberTable::wrap(const PatchGroup& group, Index member, kernel::Lanes* fields) const {
  for (Index lane = 0; lane < group_width; ++lane) {
    if (member >= std::ssize(group[lane].members)) continue;
    if (const auto offset = cloud_->offset(group[lane].centre, group[lane].members[member])) {
      for (Index a = 0; a < 3; ++a) fields[kernel::first_offset + a][lane] = (*offset)[a];
    } else {
      for (Index j = 0; j < patches_.n_fields; ++j) fields[j][lane] = 0;
    }
  }
}

}  // namespace dgcalculus::recovery
