#include "recovery/neighbours/repeats.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "dgcalculus/runtime/threads.hpp"
#include "recovery/neighbours/cloud.hpp"
#include "recovery/parameters.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::recovery {
namespace {

/// From 1 where the next site is like this one, and 0 elsewhere.
Repeats counted(Repeats is_like_next) {
  Index count = 0;
  for (Index site = std::ssize(is_like_next) - 1; site >= 0; --site) {
    count = is_like_next[site] != 0 ? std::min(count + 1, most_repeats) : 0;
    is_like_next[site] = static_cast<std::uint8_t>(count);
  }
  return is_like_next;
}

Repeats where(const Cloud& cloud, const auto& is_like_next) {
  Repeats flags(cloud.size());
  runtime::parallel_ranges(cloud.size() - 1, 4096, 20, [&](Index first, Index last) {
    for (Index site = first; site < last; ++site) flags[site] = is_like_next(static_cast<Id>(site)) ? 1 : 0;
  });
  return counted(std::move(flags));
}

Repeats repeated_links(const Cloud& cloud) {
  const Lists& members = cloud.members();
  const auto is_shifted = [&](Id link, Id other) {
    return std::ranges::equal(members[link], members[other], [](Id a, Id b) { return a + 1 == b; });
  };
  // Where links run in step with the sites, each is compared only once.
  Repeats is_like_next(members.size());
  runtime::parallel_ranges(members.size() - 1, 4096, 10, [&](Index first, Index last) {
    for (auto link = static_cast<Id>(first); link < last; ++link)
      is_like_next[link] = is_shifted(link, link + 1) ? 1 : 0;
  });
  return where(cloud, [&](Id site) {
    return std::ranges::equal(cloud.links()[site], cloud.links()[site + 1], [&](Id link, Id other) {
      return other == link + 1 ? is_like_next[link] != 0 : is_shifted(link, other);
    });
  });
}

bool have_one_shape(const Moments& first, const Moments& second) {
  const Point sizes = covariance_of(first).diagonal().cwiseSqrt();
  int square = 0;
  int cube = 6;
  bool agree = true;
  const auto compare = [&](int k, double size) {
    agree = agree && std::abs(first[k] - second[k]) <= tolerance::same_step * size;
  };
  for (int a = 0; a < 3; ++a) {
    for (int b = a; b < 3; ++b) {
      compare(square++, sizes[a] * sizes[b]);
      for (int c = b; c < 3; ++c) compare(cube++, sizes[a] * sizes[b] * sizes[c]);
    }
  }
  return agree;
}

}  // namespace

LinkPatterns::LinkPatterns(const Cloud& cloud) : numbers(cloud.size()) {
  const Repeats along = repeated_links(cloud);
  std::map<std::vector<Id>, std::uint16_t> known;
  std::vector<Id> pattern;
  for (Id site = 0; site < cloud.size(); ++site) {
    if (site > 0 && along[site - 1] > 0) {
      numbers[site] = numbers[site - 1];
      continue;
    }
    // A row has a few lone sites at its ends. An unstructured mesh has nothing else.
    const auto near = std::span(along).subspan(std::max(site - 2, 0));
    if (std::ranges::max(near.first(std::min<std::size_t>(near.size(), 5))) == 0) continue;
    runtime::allow_interrupt(site);
    pattern.clear();
    for (const Id link : cloud.links()[site]) {
      for (const Id other : unless_pole(cloud.members()[link])) pattern.push_back(other - site);
      pattern.push_back(std::numeric_limits<Id>::max());
    }
    if (std::ssize(known) < limit::link_patterns) known.try_emplace(pattern, known.size() + 1);
    if (const auto found = known.find(pattern); found != known.end()) numbers[site] = found->second;
  }
  count_repeats();
}

void LinkPatterns::count_repeats() {
  repeats.assign(numbers.size(), 0);
  for (std::size_t site = 0; site + 1 < numbers.size(); ++site)
    repeats[site] = numbers[site] != 0 && numbers[site] == numbers[site + 1] ? 1 : 0;
  repeats = counted(std::move(repeats));
}

bool have_one_step(const Cloud& cloud, Id first, Id second) {
  const Point step = cloud.position(first + 1) - cloud.position(first);
  const Eigen::Array3d gap = (cloud.position(second + 1) - cloud.position(second) - step).array().abs();
  // Across the row the cells may be thin, so only rounding passes there.
  const Eigen::Array3d rounding = (tolerance::rounding * cloud.position(second).array().abs())
                                      .min(tolerance::same_step * step.cwiseAbs().maxCoeff());
  return (gap <= rounding.max(tolerance::same_step * step.array().abs())).all();
}

Repeats repeated_steps(const Cloud& cloud) {
  return where(cloud, [&](Id site) {
    return cloud.is_flat() && site + 2 < cloud.size() && have_one_step(cloud, site, site + 1) &&
           (cloud.location() != Location::cell_means ||
            have_one_shape(cloud.moments(site), cloud.moments(site + 1)));
  });
}

}  // namespace dgcalculus::recovery
