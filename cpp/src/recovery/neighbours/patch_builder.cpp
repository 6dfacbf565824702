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
  if (whole_rings != whole_rings_ || !std::ranges::equal(needs, needs_)) {
    forget();
    needs_.assign(needs.begin(), needs.end());
    whole_rings_ = whole_rings;
  }
  if (const Id shift = repeats_ > 0 ? centre - last_.found[0] : -1; shift >= 0 && shift <= repeats_) {
    for (Id& site : last_.found) site += shift;
    repeats_ -= shift;
    return last_.found;
  }
  if (!recall(centre)) walk(centre);
  repeats_ = last_.passed.empty() ? 0 : most_repeats;
  for (const Id step : last_.passed)
    repeats_ = std::min<Index>(repeats_, graph_.patterns->repeats[centre + step]);
  return last_.found;
}

/// A walk goes as an earlier one did, if each site on the way has the pattern that it met there.
bool PatchBuilder::recall(Id centre) {
  const LinkPatterns& patterns = *graph_.patterns;
  if (patterns.numbers[centre] == 0) return false;
  for (const Walk& old : std::span(kept_).first(std::min(n_kept_, std::ssize(kept_)))) {
    const Id before = old.found[0];
    const auto agrees = [&](Id step) {
      return patterns.numbers[centre + step] == patterns.numbers[before + step];
    };
    if (patterns.repeats[centre] != patterns.repeats[before] || !std::ranges::all_of(old.passed, agrees))
      continue;
    last_ = old;
    for (Id& site : last_.found) site += centre - before;
    return true;
  }
  return false;
}

void PatchBuilder::walk(Id centre) {
  start(graph_.numbers != nullptr ? graph_.numbers[centre] : centre);
  Index taken = 0;
  for (const Index need : needs_) {
    while (frontier_ < count_ && (last_.rings < whole_rings_ || (std::ssize(last_.found) < need &&
                                                                 count_ < limit::visits_per_site * need))) {
      taken = std::ssize(last_.found);
      widen();
      ++last_.rings;
    }
    const bool has_spare_sites = last_.rings > std::max(1, whole_rings_) && std::ssize(last_.found) > need;
    taken = has_spare_sites ? trim(taken, need) : std::ssize(last_.found);
    last_.ends.push_back(taken);
  }
  last_.found.resize(taken);
  if (graph_.sites != nullptr) {
    for (Id& number : last_.found) number = graph_.sites[number];
    return;
  }
  const auto passed = std::span(visited_).first(frontier_);
  const auto is_unique = [&](Id site) { return graph_.patterns->numbers[site] == 0; };
  if (passed.empty() || count_ >= limit::patch_sites || std::ranges::any_of(passed, is_unique)) return;
  for (const Id site : passed) last_.passed.push_back(site - centre);
  kept_[n_kept_++ % std::ssize(kept_)] = last_;
}

void PatchBuilder::start(Id centre) {
  if (++mark_ == 0) {
    std::ranges::fill(site_marks_, 0);
    std::ranges::fill(link_marks_, 0);
    mark_ = 1;
  }
  visited_[0] = centre;
  site_marks_[centre] = std::uint32_t{mark_} << 16;
  last_.found.assign(1, centre);
  last_.ends.clear();
  last_.passed.clear();
  count_ = 1;
  frontier_ = 0;
  last_.rings = 0;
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
  Index found = std::ssize(last_.found);
  last_.found.resize(found + count - end);
  for (Index k = end; k < count; ++k) {
    last_.found[found] = visited[k];
    found += graph_.present != nullptr ? graph_.present[site_of(visited[k])] : 1;
  }
  last_.found.resize(found);
  frontier_ = end;
  count_ = count;
}

/// Moves those that it keeps of the sites from `first` on to the front. Returns where they end.
Index PatchBuilder::trim(Index first, Index need) {
  constexpr std::uint32_t most = 31;
  const auto links = [&](Id site) { return std::min(site_marks_[site] & 0xffff, most); };
  std::array<Index, most + 1> counts{};
  for (const Id site : std::span(last_.found).subspan(first)) ++counts[links(site)];
  std::uint32_t least = most + 1;
  for (Index kept = first; kept < need;) kept += counts[--least];
  Index count = first;
  Index left = 0;
  for (const Id site : std::span(last_.found).subspan(first)) {
    last_.found[count] = spare_[left] = site;
    const Index is_kept = links(site) >= least ? 1 : 0;
    count += is_kept;
    left += 1 - is_kept;
  }
  std::copy_n(spare_.begin(), left, last_.found.begin() + count);
  return count;
}

}  // namespace dgcalculus::recovery
