#include "recovery/fits.hpp"

#include <algorithm>
#include <cmath>

#include "recovery/terms.hpp"
#include "runtime/buffer.hpp"
#include "runtime/cache.hpp"

namespace dgcalculus::recovery {
namespace {

/// While a sharp fit is unsound and it helps, its patch is widened, up to so often.
constexpr int most_widenings = 3;

/// A fit is sound if this is the least of `kernel::Results::soundness`. Widening helps if it doubles that.
constexpr double sound = 4;

/// A residual tells something if noise would leave this much in it. A typical member's weight is 1/27.
constexpr double least_freedom = 1e-5;

/// What to ask of a `Walker`.
struct Extent {
  Index need = 0;
  int whole_rings = 0;
};

struct Attempt {
  Id site;
  Extent next;  ///< to try
  double dropped = 1e9;
  double soundness = 0;
  bool goes_on = true;

  Index start = 0;  ///< of the patch under trial, among all members
  Index count = 0;
  int rings = 0;

  /// Returns whether the patch under trial is the best so far, and plans the next.
  bool weigh(double trial_dropped, double trial_soundness) {
    const bool helps =
        trial_dropped < dropped || (trial_dropped == dropped && trial_soundness > 2 * soundness);
    goes_on = helps && trial_soundness < sound;
    if (!helps) return false;
    dropped = trial_dropped;
    soundness = trial_soundness;
    // A polynomial is in doubt for want of a layer of sites, which only a whole ring is sure to bring.
    next = soundness == 0 ? Extent{.need = next.need, .whole_rings = rings + 1}
                          : Extent{.need = count + count / 2};
    return true;
  }
};

/// The fits of some sites of one rank.
class Fitter {
 public:
  Fitter(const Cloud& cloud, const Rows& rows, const Recipe& recipe, int rank, Walker& walker)
      : cloud_(&cloud),
        rows_(&rows),
        walker_(&walker),
        means_(cloud.place() == Place::cell_means),
        table_(runtime::cached<TermTable>(rank, recipe.higher ? high_degree(rank) : recipe.degree, means_)),
        job_{.terms = table_.get(),
             .low_degree = recipe.degree,
             .weight = recipe.weight,
             .components = static_cast<int>(rows.size()),
             .n_members = 0,
             .n_fields = kernel::first_rise + std::ssize(rows) + (means_ ? kernel::n_moments : 0),
             .members = nullptr,
             .spans = spans_,
             .scratch = nullptr,
             .results = &results_} {}

  /// Returns the most rings walked.
  int run(std::vector<Attempt> attempts, const std::function<void(Id, const Fit&)>& take) {
    const int rounds = job_.weight == Weight::sharp ? 1 + most_widenings : 1;
    for (int round = 0; round < rounds; ++round) {
      try_patches(attempts, [&](Attempt& attempt, Index lane) {
        if (attempt.weigh(results_.dropped[lane], results_.soundness[lane]))
          take(attempt.site, Fit(job_, lane));
      });
    }
    return most_rings_;
  }

 private:
  /// Fits the attempts that go on.
  void try_patches(std::vector<Attempt>& attempts, const std::function<void(Attempt&, Index)>& judge) {
    std::vector<Attempt*> pending;
    members_.clear();
    for (Attempt& attempt : attempts) {
      if (!attempt.goes_on) continue;
      const std::span<const Id> patch =
          walker_->patch(attempt.site, attempt.next.need, attempt.next.whole_rings);
      attempt.rings = walker_->rings();
      attempt.start = std::ssize(members_);
      attempt.count = std::ssize(patch);
      most_rings_ = std::max(most_rings_, walker_->rings());
      members_.insert(members_.end(), patch.begin(), patch.end());
      pending.push_back(&attempt);
    }
    // Lanes of one size waste least.
    std::ranges::sort(pending, {},
                      [](const Attempt* attempt) { return std::pair(-attempt->count, attempt->site); });
    for (Index first = 0; first < std::ssize(pending); first += group_width) {
      const Index lanes = std::min(group_width, std::ssize(pending) - first);
      prepare(pending[first]->count);
      for (Index lane = 0; lane < group_width; ++lane) gather(*pending[first + lane % lanes], lane);
      kernel::run(job_);
      for (Index lane = 0; lane < lanes; ++lane) judge(*pending[first + lane], lane);
    }
  }

  void prepare(Index longest) {
    job_.n_members = (longest + kernel::chunk - 1) / kernel::chunk * kernel::chunk;
    const Index scratch = kernel::scratch_size(job_.n_members, table_->count);
    thread_local runtime::Buffer buffer;
    job_.scratch = buffer.take(scratch + job_.n_members * job_.n_fields * group_width);
    job_.members = reinterpret_cast<const kernel::Lanes*>(job_.scratch + scratch);
    fields_ = job_.scratch + scratch;
  }

  void gather(const Attempt& attempt, Index lane) {
    const Cloud& cloud = *cloud_;
    const Id site = attempt.site;
    for (Index k = 0; k < 9; ++k) spans_[k][lane] = cloud.span(site).axes(k / 3, k % 3);
    double* field = fields_ + lane;
    const auto put = [&](double value) {
      *field = value;
      field += group_width;
    };
    for (const Id member : std::span(members_).subspan(attempt.start, attempt.count)) {
      const std::optional<Point> offset = cloud.offset(site, member);
      if (!offset) continue;
      put(1);
      for (int a = 0; a < 3; ++a) put((*offset)[a]);
      for (const double* row : *rows_) put(row[member] - row[site]);
      if (!means_) continue;
      for (const double moment : cloud.moments(member)) put(moment);
    }
    for (const double* end = fields_ + job_.n_members * job_.n_fields * group_width; field < end;) put(0);
  }

  const Cloud* cloud_;
  const Rows* rows_;
  Walker* walker_;
  bool means_;
  std::shared_ptr<const TermTable> table_;
  kernel::Lanes spans_[9] = {};
  kernel::Results results_{};
  kernel::Job job_;
  std::vector<Id> members_;
  double* fields_ = nullptr;
  int most_rings_ = 0;
};

}  // namespace

Index patch_size(const Recipe& recipe, int rank) {
  return std::lround(recipe.spare * count_terms(rank, recipe.higher ? high_degree(rank) : recipe.degree));
}

const kernel::Outcome& Fit::outcome(bool high) const {
  return high && is_checked(true) ? job_->results->high : job_->results->low;
}

bool Fit::is_checked(bool high) const {
  return (high ? job_->results->high : job_->results->low).freedom[lane_] > least_freedom;
}

Eigen::Matrix3d Fit::frame() const {
  Eigen::Matrix3d frame;
  for (Index k = 0; k < 9; ++k) frame(k / 3, k % 3) = job_->results->frame[k / 3][k % 3][lane_];
  return frame;
}

std::pair<double, double> Fit::sharpness() const {
  std::pair range{std::numeric_limits<double>::infinity(), tiny};
  for (int r = 0; r < job_->terms->rank; ++r) {
    const auto& row = job_->results->frame[r];
    const double sum = squared(row[0][lane_]) + squared(row[1][lane_]) + squared(row[2][lane_]) + tiny;
    range = {std::min(range.first, sum), std::max(range.second, sum)};
  }
  return range;
}

double Fit::width() const { return 1 / std::sqrt(sharpness().second); }

double Fit::stretch() const { return std::sqrt(sharpness().second / sharpness().first); }

double Fit::whitened(const Slope& change) const {
  double sum = 0;
  for (int r = 0; r < job_->terms->rank; ++r) {
    const auto& row = job_->results->frame[r];
    const Point axis(row[0][lane_], row[1][lane_], row[2][lane_]);
    for (Index c = 0; c < change.cols(); ++c)
      sum += squared(axis.dot(change.col(c)) / (axis.squaredNorm() + tiny));
  }
  return sum * sharpness().second;
}

Slope Fit::slope(Part part, bool high) const {
  Slope slope(3, part.count);
  for (Index c = 0; c < part.count; ++c) {
    for (int a = 0; a < 3; ++a) slope(a, c) = outcome(high).slope[part.first + c][a][lane_];
  }
  return slope;
}

double Fit::misfit(Part part, bool high) const {
  double sum = 0;
  for (Index c = 0; c < part.count; ++c) sum += outcome(high).squares[part.first + c][lane_];
  return is_checked() ? sum / outcome(high).freedom[lane_] : 0;
}

std::array<double, 3> Fit::squares(Part part) const {
  std::array<double, 3> sums{tiny, tiny, tiny};
  for (Index c = part.first; c < part.first + part.count; ++c) {
    for (int k = 0; k < 2; ++k) sums[k] += job_->results->gains[c][k][lane_];
    sums[2] += job_->results->low.squares[c][lane_];
  }
  return sums;
}

double Fit::decay(Part part) const {
  const auto [second, third, rest] = squares(part);
  // By symmetry one of the two degrees may gain nothing.
  return std::min(std::sqrt(rest / (second + rest)), rest / (third + rest));
}

double Fit::next_misfit(Part part) const {
  const auto [second, third, rest] = squares(part);
  return third * squared(third / (second + third)) /
         std::max(job_->results->low.freedom[lane_], least_freedom);
}

Cubic Fit::cubic(Index component) const {
  Cubic cubic{.frame = frame()};
  for (int i = 0; i < job_->terms->starts[job_->low_degree + 1]; ++i)
    cubic.terms[job_->terms->spatial[i]] = job_->results->terms[component][i][lane_];
  return cubic;
}

void fit(Sites& sites, const Flags& chosen, const Rows& rows, const Recipe& recipe,
         const std::function<void(Id, const Fit&)>& take) {
  sites.walk(chosen, 2000, [&](std::span<const Id> run, Walker& walker) {
    int rings = 0;
    for (int rank = 1; rank <= 3; ++rank) {
      std::vector<Attempt> attempts;
      for (const Id site : run) {
        if (sites.cloud().span(site).rank == rank)
          attempts.push_back({.site = site, .next = {.need = patch_size(recipe, rank)}});
      }
      if (attempts.empty()) continue;
      rings =
          std::max(rings, Fitter(sites.cloud(), rows, recipe, rank, walker).run(std::move(attempts), take));
    }
    return rings;
  });
}

}  // namespace dgcalculus::recovery
