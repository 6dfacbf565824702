#include "series/summaries.hpp"

#include <algorithm>

namespace dgcalculus::series {
namespace {

constexpr Index stretch_count = 8;
constexpr Index bin_rows = 8;

/// Adds the mean of some rows. It is not weighted, so that the bends shift all means alike.
void add_mean(const Rows& from, Index first, Index last, Rows& to) {
  const auto count = static_cast<double>(last - first);
  double x = 0;
  double y = 0;
  double variance = 0;
  for (Index i = first; i < last; ++i) {
    x += from.x[i] - from.x[first];
    y += from.y[i] - from.y[first];
    variance += 1 / from.weight[i];
  }
  to.x.push_back(from.x[first] + x / count);
  to.y.push_back(from.y[first] + y / count);
  to.weight.push_back(count * count / variance);
  to.step.push_back(from.step[(first + last) / 2]);
}

/// Starts a piece here, unless the last one would be too short for a spline.
void cut(Problem& problem) {
  if (problem.rows.size() - problem.starts.back() >= shortest_piece)
    problem.starts.push_back(problem.rows.size());
}

/// Adds the means of `width` rows each from `first` to `last`, with the pauses between them.
void add_range(const Problem& from, Index first, Index last, Index width, Problem& to) {
  auto pause = std::ranges::upper_bound(from.starts, first);
  while (first < last) {
    const Index end = std::min({first + width, last, *pause});
    add_mean(from.rows, first, end, to.rows);
    first = end;
    if (end < *pause) continue;
    cut(to);
    ++pause;
  }
  cut(to);
}

Problem summarise(const Problem& problem, Index count, Index length, Index width) {
  Problem out{
      .rows = {}, .starts = {0}, .least_noise = problem.least_noise, .most_noise = problem.most_noise};
  for (Index k = 0; k < count; ++k) {
    const Index first = (problem.rows.size() - length) * k / std::max<Index>(count - 1, 1);
    add_range(problem, first, first + length, width, out);
  }
  out.starts.back() = out.rows.size();
  return out;
}

}  // namespace

Problem stretches(const Problem& problem, Index rows) {
  return summarise(problem, stretch_count, rows / stretch_count, 1);
}

Problem binned(const Problem& problem) { return summarise(problem, 1, problem.rows.size(), bin_rows); }

}  // namespace dgcalculus::series
