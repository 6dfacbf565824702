#include "recovery/neighbours/sites.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <limits>
#include <utility>

#include "dgcalculus/runtime/threads.hpp"
#include "recovery/parameters.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::recovery {

PatchBuilder Sites::builder() {
  if (!are_all_present_ && patterns_.numbers.empty()) {
    patterns_ = cloud_->patterns();
    for (Id site = 0; site < size(); ++site) {
      if (present_[site] != 0) continue;
      for (const Id link : cloud_->links()[site]) {
        for (const Id other : unless_pole(cloud_->members()[link])) patterns_.numbers[other] = 0;
      }
    }
    patterns_.count_repeats();
  }
  const bool is_copy = wide_ && wide_->links.size() > 0;
  PatchBuilder::Graph graph{.links = is_copy ? &wide_->links : &cloud_->links(),
                            .members = is_copy ? &wide_->members : &cloud_->members(),
                            .present = are_all_present_ ? nullptr : present_.data(),
                            .patterns = are_all_present_ ? &cloud_->patterns() : &patterns_};
  if (is_copy && !wide_->numbers.empty()) {
    graph.numbers = wide_->numbers.data();
    graph.sites = cloud_->local_order().data();
  }
  return PatchBuilder(graph);
}

void Sites::walk(const Flags& chosen, Index work,
                 const std::function<int(std::span<const Id>, PatchBuilder&)>& task) {
  const Index count = size() - std::ranges::count(chosen, 0);
  if (count == 0) return;  // That spares working out the local order.
  std::vector<Id> list;
  list.reserve(count);
  std::ranges::copy_if(cloud_->local_order(), std::back_inserter(list),
                       [&](Id site) { return chosen[site] != 0; });
  int most = 0;
  // A long run breaks few rows of like sites, and many runs keep the threads equally busy.
  const Index length = std::clamp(count / limit::runs_a_walk, run_length, 8 * run_length);
  runtime::parallel_ranges(count, length, work, [&](Index first, Index last) {
    std::unique_lock lock(mutex_);
    if (idle_.empty()) idle_.push_back(std::make_unique<PatchBuilder>(builder()));
    std::unique_ptr<PatchBuilder> own = std::move(idle_.back());
    idle_.pop_back();
    lock.unlock();
    own->forget();
    const int rings = task(std::span(list).subspan(first, last - first), *own);
    lock.lock();
    most = std::max(most, rings);
    idle_.push_back(std::move(own));
  });
  reach_ += most;
}

void Sites::walk_by_rank(const Flags& chosen, Index work,
                         const std::function<int(std::span<const Id>, int, PatchBuilder&)>& task) {
  walk(chosen, work, [&](std::span<const Id> run, PatchBuilder& builder) {
    int rings = 0;
    std::vector<Id> some;
    for (int rank = 1; rank <= 3; ++rank) {
      some.clear();
      std::ranges::copy_if(run, std::back_inserter(some),
                           [&](Id site) { return cloud_->tangent_space(site).rank == rank; });
      if (!some.empty()) rings = std::max(rings, task(some, rank, builder));
    }
    return rings;
  });
}

void Sites::expect_wide_patches(bool wanted) {
  idle_.clear();
  wide_ = wanted ? std::make_unique<WideGraph>(*cloud_) : nullptr;
}

Flags Sites::with_neighbours(const Flags& chosen) const {
  std::vector<std::atomic<std::uint8_t>> marks(size());
  for_each(chosen, 50, [&](Id site) {
    marks[site].store(1, std::memory_order_relaxed);
    for_neighbours(site, [&](Id other) { marks[other].store(1, std::memory_order_relaxed); });
  });
  return {marks.begin(), marks.end()};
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
  std::vector<Id> counts(labels.empty() ? 0 : std::ranges::max(labels) + 1);
  for (Index site = 0; site < size(); ++site) counts[labels[site]] += present_[site];
  Numbers out(size());
  for (Index site = 0; site < size(); ++site) out[site] = counts[labels[site]];
  return out;
}

void Sites::clear_missing(Numbers& numbers, double nothing) const {
  for (Index i = 0; i < size() && !are_all_present_; ++i)
    numbers[i] = present_[i] != 0 ? numbers[i] : nothing;
}

void Sites::across_links(Numbers& numbers, double nothing, const auto& combine, const auto& finish) {
  const auto fold = [&](const Lists& lists, const Numbers& items, const auto& put) {
    runtime::parallel_ranges(lists.size(), 8 * run_length, 10, [&](Index first, Index last) {
      for (Index i = first; i < last; ++i) {
        double result = nothing;
        for (const Id item : lists[i]) result = combine(result, items[item]);
        put(i, result);
      }
    });
  };
  on_links_.resize(cloud_->members().size());
  fold(cloud_->members(), numbers, [&](Index link, double result) { on_links_[link] = result; });
  fold(cloud_->links(), on_links_, [&](Index site, double result) { numbers[site] = finish(site, result); });
}

Numbers Sites::mean(Numbers numbers) {
  if (totals_.empty()) {
    totals_.assign(present_.begin(), present_.end());
    across_links(totals_, 0, std::plus{}, [](Index /*site*/, double sum) { return std::max(sum, 1.0); });
  }
  clear_missing(numbers, 0);
  across_links(numbers, 0, std::plus{}, [&](Index site, double sum) { return sum / totals_[site]; });
  return numbers;
}

Numbers Sites::least(Numbers numbers, int rings) {
  constexpr double none = std::numeric_limits<double>::infinity();
  const auto smaller = [](double a, double b) { return std::min(a, b); };
  const auto same = [](Index /*site*/, double least) { return least; };
  clear_missing(numbers, none);
  for (int ring = 0; ring < rings; ++ring) across_links(numbers, none, smaller, same);
  return numbers;
}

}  // namespace dgcalculus::recovery
