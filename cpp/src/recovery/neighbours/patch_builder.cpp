#include "recovery/neighbours/patch_builder.hpp"

#include <algorithm>
#include <utility>

#include "recovery/parameters.hpp"

namespace dgcalculus::recovery {

PatchBuilder::PatchBuilder(const Graph& graph)
    : graph_(graph),
      visited_(limit::patch_sites + 1),
      spare_(limit::patch_sites + 1),
      site_marks_(graph.links->size()),
      link_marks_(graph.members->size()) {}

std::span<const Id> PatchBuilder::patches(Id centre, std::span<const Index> needs, int whole_rings) {
  if (const Id shift = repeats_ > 0 ? centre - found_[0] : -1;
      shift >= 0 && shift <= repeats_ && whole_rings == whole_rings_ && std::ranges::equal(needs, needs_)) {
    for (Id& site : found_) site += shift;
    repeats_ -= shift;
    return found_;
  }
  needs_.assign(needs.begin(), needs.end());
  whole_rings_ = whole_rings;
  start(centre);
  Index taken = 0;
  for (const Index need : needs) {
    while (frontier_ < count_ &&
           (rings_ < whole_rings || (std::ssize(found_) < need && count_ < limit::visits_per_site * need))) {
      taken = std::ssize(found_);
      widen();
      ++rings_;
    }
    const bool has_spare_sites = rings_ > std::max(1, whole_rings) && std::ssize(found_) > need;
    taken = has_spare_sites ? trim(taken, need) : std::ssize(found_);
    ends_.push_back(taken);
  }
  found_.resize(taken);
  repeats_ = count_ < limit::patch_sites ? (*graph_.repeats)[centre] : 0;
  for (Index k = 0; k < frontier_ && repeats_ > 0; ++k)
    repeats_ = std::min<Index>(repeats_, (*graph_.repeats)[visited_[k]]);
  return found_;
}

void PatchBuilder::start(Id centre) {
  if (++mark_ == 0) {
    std::ranges::fill(site_marks_, 0);
    std::ranges::fill(link_marks_, 0);
    mark_ = 1;
  }
  visited_[0] = centre;
  site_marks_[centre] = std::uint32_t{mark_} << 16;
  found_.assign(1, centre);
  ends_.clear();
  count_ = 1;
  frontier_ = 0;
  rings_ = 0;
}

void PatchBuilder::widen() {
  const Index end = count_;
  const std::uint16_t mark = mark_;
  const std::uint32_t unreached = std::uint32_t{mark} << 16;
  const Lists& links = *graph_.links;
  const Lists& members = *graph_.members;
  const Index most_links = frontier_ == 0 ? limit::patch_sites : limit::pole_cells;
  std::uint32_t* marks = site_marks_.data();
  Id* visited = visited_.data();
  Index count = count_;
  for (Index k = frontier_; k < end && count < limit::patch_sites; ++k) {
    const std::span<const Id> own = links[visited[k]];
    if (k > 0 && std::ssize(own) > most_links) continue;
    Id* fresh = spare_.data();
    // Neither loop has a branch, which could not be predicted.
    for (const Id link : own.first(std::min(std::ssize(own), most_links))) {
      *fresh = link;
      fresh += std::exchange(link_marks_[link], mark) == mark ? 0 : 1;
    }
    for (const Id link : std::span(spare_.data(), fresh)) {
      const std::span<const Id> others = unless_pole(members[link]);
      for (const Id site : others.first(std::min(std::ssize(others), limit::patch_sites - count))) {
        visited[count] = site;
        count += marks[site] < unreached ? 1 : 0;
        marks[site] = std::max(marks[site], unreached) + 1;
      }
    }
  }
  Index found = std::ssize(found_);
  found_.resize(found + count - end);
  for (Index k = end; k < count; ++k) {
    found_[found] = visited[k];
    found += (*graph_.present)[visited[k]];
  }
  found_.resize(found);
  frontier_ = end;
  count_ = count;
}

/// Moves those that it keeps of the sites from `first` on to the front. Returns where they end.
Index PatchBuilder::trim(Index first, Index need) {
  constexpr std::uint32_t most = 31;
  const auto links = [&](Id site) { return std::min(site_marks_[site] & 0xffff, most); };
  std::array<Index, most + 1> counts{};
  for (const Id site : std::span(found_).subspan(first)) ++counts[links(site)];
  std::uint32_t least = most + 1;
  for (Index kept = first; kept < need;) kept += counts[--least];
  Index count = first;
  Index left = 0;
  for (const Id site : std::span(found_).subspan(first)) {
    found_[count] = spare_[left] = site;
    const Index is_kept = links(site) >= least ? 1 : 0;
    count += is_kept;
    left += 1 - is_kept;
  }
  std::copy_n(spare_.begin(), left, found_.begin() + count);
  return count;
}

}  // namespace dgcalculus::recovery
