#include "recovery/neighbours/sites.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <limits>
#include <utility>

#include "dgcalculus/runtime/threads.hpp"
#include "recovery/parameters.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::recovery {
namespace {

constexpr Index run_length = 512;

/// For each list, its items' numbers folded into one.
Numbers fold(const Lists& lists, const Numbers& numbers, double start, const auto& combine) {
  Numbers out(lists.size());
  runtime::parallel_ranges(lists.size(), 8 * run_length, 10, [&](Index first, Index last) {
    for (Index i = first; i < last; ++i) {
      double result = start;
      for (const Id item : lists[i]) result = combine(result, numbers[item]);
      out[i] = result;
    }
  });
  return out;
}

Numbers across_links(const Cloud& cloud, const Numbers& numbers, double start, const auto& combine) {
  return fold(cloud.links(), fold(cloud.members(), numbers, start, combine), start, combine);
}

}  // namespace

PatchBuilder::PatchBuilder(const Lists& links, const Lists& members, const Flags& present)
    : links_(&links),
      members_(&members),
      present_(&present),
      visited_(limit::patch_sites + 1),
      site_marks_(links.size()),
      link_marks_(members.size()) {}

std::span<const Id> PatchBuilder::patch(Id centre, Index need, int whole_rings) {
  if (++mark_ == 0) {
    std::ranges::fill(site_marks_, 0);
    std::ranges::fill(link_marks_, 0);
    mark_ = 1;
  }
  visited_[0] = centre;
  site_marks_[centre] = std::uint32_t{mark_} << 16;
  found_.assign(1, centre);
  count_ = 1;
  frontier_ = 0;
  rings_ = 0;
  Index last_ring = 0;
  while (frontier_ < count_ &&
         (rings_ < whole_rings || (std::ssize(found_) < need && count_ < limit::visits_per_site * need))) {
    last_ring = std::ssize(found_);
    widen();
    ++rings_;
  }
  if (rings_ > std::max(1, whole_rings) && std::ssize(found_) > need) trim(last_ring, need);
  return found_;
}

void PatchBuilder::widen() {
  const Index end = count_;
  const std::uint16_t mark = mark_;
  const std::uint32_t unreached = std::uint32_t{mark} << 16;
  const Lists& links = *links_;
  const Lists& members = *members_;
  std::uint32_t* marks = site_marks_.data();
  Id* visited = visited_.data();
  Index count = count_;
  for (Index k = frontier_; k < end && count < limit::patch_sites; ++k) {
    fresh_.resize(std::max(fresh_.size(), links[visited[k]].size()));
    Id* fresh = fresh_.data();
    for (const Id link : links[visited[k]]) {  // Neither loop has a branch, which could not be predicted.
      *fresh = link;
      fresh += std::exchange(link_marks_[link], mark) == mark ? 0 : 1;
    }
    for (const Id link : std::span(fresh_.data(), fresh)) {
      for (const Id site :
           members[link].first(std::min(std::ssize(members[link]), limit::patch_sites - count))) {
        visited[count] = site;
        count += marks[site] < unreached ? 1 : 0;
        marks[site] = std::max(marks[site], unreached) + 1;
      }
    }
  }
  for (Index k = end; k < count; ++k) {
    if ((*present_)[visited[k]] != 0) found_.push_back(visited[k]);
  }
  frontier_ = end;
  count_ = count;
}

void PatchBuilder::trim(Index first, Index need) {
  constexpr std::uint32_t most = 31;
  const auto links = [&](Id site) { return std::min(site_marks_[site] & 0xffff, most); };
  std::array<Index, most + 1> counts{};
  for (const Id site : std::span(found_).subspan(first)) ++counts[links(site)];
  std::uint32_t least = most + 1;
  for (Index kept = first; kept < need;) kept += counts[--least];
  Index count = first;
  for (const Id site : std::span(found_).subspan(first)) {
    found_[count] = site;
    count += links(site) >= least ? 1 : 0;
  }
  found_.resize(count);
}

void Sites::for_each(const Flags& chosen, Index work, const std::function<void(Id)>& visit) const {
  runtime::parallel_ranges(size(), run_length, work, [&](Index first, Index last) {
    for (Index site = first; site < last; ++site) {
      if (chosen[site] != 0) visit(static_cast<Id>(site));
    }
  });
}

void Sites::walk(const Flags& chosen, Index work,
                 const std::function<int(std::span<const Id>, PatchBuilder&)>& task) {
  std::vector<Id> list;
  for (Id site = 0; site < size(); ++site) {
    if (chosen[site] != 0) list.push_back(site);
  }
  int most = 0;
  runtime::parallel_ranges(std::ssize(list), run_length, work, [&](Index first, Index last) {
    std::unique_lock lock(mutex_);
    if (idle_.empty())
      idle_.push_back(neighbours_.size() > 0
                          ? std::make_unique<PatchBuilder>(own_links_, neighbours_, present_)
                          : std::make_unique<PatchBuilder>(*cloud_, present_));
    std::unique_ptr<PatchBuilder> builder = std::move(idle_.back());
    idle_.pop_back();
    lock.unlock();
    const int rings = task(std::span(list).subspan(first, last - first), *builder);
    lock.lock();
    most = std::max(most, rings);
    idle_.push_back(std::move(builder));
  });
  reach_ += most;
}

void Sites::walk_by_neighbours(bool wanted) {
  idle_.clear();
  own_links_ = neighbours_ = Lists();
  const auto is_tetrahedron = [](const CellBlock& block) { return block.width == 4; };
  if (!wanted || cloud_->location() != Location::points || cloud_->dim() != 3 || cloud_->is_scattered() ||
      !std::ranges::all_of(cloud_->discretisation().blocks, is_tetrahedron))
    return;
  std::vector<Id> seen_by(size(), no_id);
  for (Id site = 0; site < size(); ++site) {
    runtime::allow_interrupt(site);
    seen_by[site] = site;
    for (const Id link : cloud_->links()[site]) {
      for (const Id other : cloud_->members()[link]) {
        if (std::exchange(seen_by[other], site) != site) neighbours_.items.push_back(other);
      }
    }
    neighbours_.end_list();
    own_links_.items.push_back(site);
    own_links_.end_list();
  }
}

Point Sites::mean_offset(Id site) const {
  Point sum = Point::Zero();
  double count = tiny;
  for_neighbours(site, [&](Id other) {
    sum += cloud_->offset(site, other).value_or(Point::Zero());
    ++count;
  });
  return sum / count;
}

Eigen::Matrix3d Sites::second_moment(Id site) const {
  Eigen::Matrix3d sum = Eigen::Matrix3d::Zero();
  double count = tiny;
  for_neighbours(site, [&](Id other) {
    const Point offset = cloud_->offset(site, other).value_or(Point::Zero());
    sum += offset * offset.transpose();
    ++count;
  });
  return sum / count;
}

Point Sites::dual(Id site, const Point& vector) const {
  const Eigen::Matrix3d& axes = cloud_->tangent_space(site).axes;
  const Eigen::Matrix3d moment = axes.transpose() * second_moment(site) * axes;
  const double scale = moment.trace() + tiny;
  const Eigen::Matrix3d regular = moment / scale + tolerance::flat_corner * Eigen::Matrix3d::Identity();
  return axes * (regular.inverse() * (axes.transpose() * vector)) / scale;
}

Numbers Sites::connected_counts() const {
  const std::vector<Id> labels = cloud_->connected_pieces();
  Numbers counts(size());
  for (Index site = 0; site < size(); ++site) counts[labels[site]] += present_[site];
  Numbers out(size());
  for (Index site = 0; site < size(); ++site) out[site] = counts[labels[site]];
  return out;
}

Numbers Sites::mean(const Numbers& numbers) {
  if (totals_.empty())
    totals_ = across_links(*cloud_, Numbers(present_.begin(), present_.end()), 0, std::plus{});
  Numbers out(size());
  for (Index i = 0; i < size(); ++i) out[i] = present_[i] != 0 ? numbers[i] : 0;
  out = across_links(*cloud_, out, 0, std::plus{});
  for (Index i = 0; i < size(); ++i) out[i] /= std::max(totals_[i], 1.0);
  return out;
}

Numbers Sites::least(Numbers numbers, int rings) {
  constexpr double none = std::numeric_limits<double>::infinity();
  for (Index i = 0; i < size(); ++i) numbers[i] = present_[i] != 0 ? numbers[i] : none;
  for (int ring = 0; ring < rings; ++ring)
    numbers = across_links(*cloud_, numbers, none, [](double a, double b) { return std::min(a, b); });
  return numbers;
}

}  // namespace dgcalculus::recovery
