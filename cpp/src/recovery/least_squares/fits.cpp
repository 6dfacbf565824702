#include "recovery/least_squares/fits.hpp"

#include <algorithm>
#include <cmath>

#include "recovery/least_squares/members.hpp"

namespace dgcalculus::recovery {
namespace {

/// What to ask of a `PatchBuilder`.
struct Extent {
  Index need = 0;
  int whole_rings = 0;

  bool operator==(const Extent&) const = default;
};

struct Attempt {
  Id site;
  Extent next;  ///< to try
  double dropped = 1e9;
  double conditioning = 0;
  bool goes_on = true;

  Index start = 0;  ///< of the patch under trial, among all members
  Index count = 0;
  int rings = 0;

  /// Returns whether the patch under trial is the best so far, and plans the next.
  bool weigh(double trial_dropped, double trial_conditioning) {
    const bool helps = trial_dropped < dropped ||
                       (trial_dropped == dropped && trial_conditioning > tuning::patch_growth * conditioning);
    goes_on = helps && trial_conditioning < tuning::well_conditioned;
    if (!helps) return false;
    dropped = trial_dropped;
    conditioning = trial_conditioning;
    // A term is lost for want of a layer of sites, which only a whole ring is sure to bring.
    next = conditioning == 0 ? Extent{.need = next.need, .whole_rings = rings + 1}
                             : Extent{.need = std::lround(tuning::patch_growth * static_cast<double>(count))};
    return true;
  }
};

static_assert(limit::shortest_row >= group_width, "A row fills the lanes.");

/// The fits of some sites of one rank.
class Fitter {
 public:
  using Judge = std::function<void(Attempt&, Index lane)>;

  Fitter(const Cloud& cloud, const ValueArrays& arrays, const FitOptions& options, int rank,
         PatchBuilder& builder)
      : cloud_(&cloud),
        arrays_(&arrays),
        builder_(&builder),
        table_(cloud, arrays, rank, options.higher ? high_degree(rank) : options.degree,
               cloud.location() == Location::cell_means),
        job_{.patches = table_.patches(),
             .low_degree = options.degree,
             .weight = options.weight,
             .scratch = nullptr,
             .results = &results_,
             .stencil = nullptr} {}

  /// Returns the most rings walked.
  int run(std::vector<Attempt> attempts, const std::function<void(Id, const Fit&)>& take) {
    const int rounds = job_.weight == Weight::interpolating ? 1 + limit::widenings : 1;
    for (int round = 0; round < rounds; ++round) {
      try_patches(attempts, [&](Attempt& attempt, Index lane) {
        if (attempt.weigh(results_.dropped[lane], results_.conditioning[lane]))
          take(attempt.site, Fit(job_, lane));
      });
      std::erase_if(attempts, [](const Attempt& attempt) { return !attempt.goes_on; });
    }
    return most_rings_;
  }

 private:
  void try_patches(std::span<Attempt> attempts, const Judge& judge) {
    std::vector<Attempt*> pending;
    members_.clear();
    while (!attempts.empty()) {
      Attempt& attempt = attempts.front();
      const std::span<const Id> patch =
          builder_->patch(attempt.site, attempt.next.need, attempt.next.whole_rings);
      most_rings_ = std::max(most_rings_, builder_->rings());
      const std::span<Attempt> row = attempts.first(congruent(attempts, patch));
      for (Attempt& one : row) {
        one.rings = builder_->rings();
        one.count = std::ssize(patch);
      }
      attempts = attempts.subspan(row.size());
      if (row.size() > 1) {
        fit_row(row, patch, judge);
        continue;
      }
      attempt.start = std::ssize(members_);
      members_.insert(members_.end(), patch.begin(), patch.end());
      pending.push_back(&attempt);
    }
    // Lanes of one size waste least.
    std::ranges::sort(pending, {},
                      [](const Attempt* attempt) { return std::pair(-attempt->count, attempt->site); });
    for (Index first = 0; first < std::ssize(pending); first += group_width) {
      const Index lanes = std::min(group_width, std::ssize(pending) - first);
      PatchGroup group;
      for (Index lane = 0; lane < group_width; ++lane) {
        const Attempt& own = *pending[first + lane % lanes];
        group[lane] = {.centre = own.site, .members = std::span(members_).subspan(own.start, own.count)};
      }
      fit_group(group, nullptr);
      for (Index lane = 0; lane < lanes; ++lane) judge(*pending[first + lane], lane);
    }
  }

  /// How many attempts, from the first on, have that one's patch but for a shift. It is 1 if they are few.
  [[nodiscard]] Index congruent(std::span<const Attempt> attempts, std::span<const Id> patch) const {
    const Attempt& first = attempts.front();
    Index most = std::min(builder_->repeats() + 1, std::ssize(attempts));
    for (const Id member : patch) {
      most = std::min<Index>(most, cloud_->repeated_steps()[member] + 1);
      if (most < limit::shortest_row || !have_one_step(*cloud_, first.site, member)) return 1;
    }
    Index count = 1;
    while (count < most && attempts[count].site == first.site + count && attempts[count].next == first.next)
      ++count;
    return count < limit::shortest_row ? 1 : count;
  }

  /// The first of the group has the most members.
  void fit_group(const PatchGroup& group, kernel::Stencil* stencil) {
    const Index members = in_whole_chunks(std::ssize(group[0].members));
    const Index scratch = kernel::scratch_size(members, job_.patches.terms->count);
    job_.scratch = table_.reserve(members, scratch + members * job_.patches.terms->count);
    table_.fill(group, 0, members);
    job_.patches = table_.patches();
    job_.stencil = stencil;
    if (stencil != nullptr) stencil->basis = job_.scratch + scratch;
    kernel::run(job_);
  }

  /// One stencil serves the whole row, as a convolution.
  void fit_row(std::span<Attempt> row, std::span<const Id> patch, const Judge& judge) {
    PatchGroup group;
    group.fill({.centre = row[0].site, .members = patch});
    fit_group(group, &stencil_);
    std::vector<Id> steps(job_.patches.n_members);
    std::ranges::transform(patch, steps.begin(), [&](Id member) { return member - row[0].site; });
    for (Index done = 0; done < std::ssize(row);) {
      const Index first = std::min(done, std::ssize(row) - group_width);
      kernel::run(job_, arrays_->data(), steps.data(), row[first].site);
      for (; done < first + group_width; ++done) judge(row[done], done - first);
    }
  }

  const Cloud* cloud_;
  const ValueArrays* arrays_;
  PatchBuilder* builder_;
  MemberTable table_;
  kernel::FitResults results_{};
  kernel::Stencil stencil_{};
  kernel::FitJob job_;
  std::vector<Id> members_;
  int most_rings_ = 0;
};

}  // namespace

Index patch_size(const FitOptions& options, int rank) {
  return std::lround(options.oversampling *
                     count_terms(rank, options.higher ? high_degree(rank) : options.degree));
}

const kernel::DegreeResults& Fit::outcome(bool high) const {
  return high && has_residual(true) ? job_->results->high : job_->results->low;
}

bool Fit::has_residual(bool high) const {
  return (high ? job_->results->high : job_->results->low).freedom[lane_] > tolerance::residual_freedom;
}

Eigen::Matrix3d Fit::frame() const {
  Eigen::Matrix3d frame;
  for (Index k = 0; k < 9; ++k) frame(k / 3, k % 3) = job_->results->frame[k / 3][k % 3][lane_];
  return frame;
}

double Fit::width() const { return 1 / std::sqrt(job_->results->longest_row[lane_] + tiny); }

double Fit::stretch() const {
  return std::sqrt((job_->results->longest_row[lane_] + tiny) / (job_->results->shortest_row[lane_] + tiny));
}

double Fit::whitened(const Gradient& change) const {
  double sum = 0;
  for (int r = 0; r < job_->patches.terms->rank; ++r) {
    const auto& row = job_->results->frame[r];
    const Point axis(row[0][lane_], row[1][lane_], row[2][lane_]);
    for (Index c = 0; c < change.cols(); ++c)
      sum += squared(axis.dot(change.col(c)) / (axis.squaredNorm() + tiny));
  }
  return sum * (job_->results->longest_row[lane_] + tiny);
}

Gradient Fit::gradient(ComponentRange range, bool high) const {
  Gradient gradient(3, range.count);
  for (Index c = 0; c < range.count; ++c) {
    for (int a = 0; a < 3; ++a) gradient(a, c) = outcome(high).gradient[range.first + c][a][lane_];
  }
  return gradient;
}

double Fit::residual_variance(ComponentRange range, bool high) const {
  double sum = 0;
  for (Index c = 0; c < range.count; ++c) sum += outcome(high).squares[range.first + c][lane_];
  return has_residual() ? sum / outcome(high).freedom[lane_] : 0;
}

std::array<double, 3> Fit::squares(ComponentRange range) const {
  std::array<double, 3> sums{tiny, tiny, tiny};
  for (Index c = range.first; c < range.first + range.count; ++c) {
    for (int k = 0; k < 2; ++k) sums[k] += job_->results->gains[c][k][lane_];
    sums[2] += job_->results->low.squares[c][lane_];
  }
  return sums;
}

double Fit::decay(ComponentRange range) const {
  const auto [second, third, rest] = squares(range);
  // By symmetry one of the two degrees may gain nothing.
  return std::min(std::sqrt(rest / (second + rest)), rest / (third + rest));
}

double Fit::predicted_residual_variance(ComponentRange range) const {
  const auto [second, third, rest] = squares(range);
  return third * squared(third / (second + third)) /
         std::max(job_->results->low.freedom[lane_], tolerance::residual_freedom);
}

Cubic Fit::cubic(Index component) const {
  Cubic cubic{.frame = frame()};
  for (int i = 0; i < job_->patches.terms->starts[job_->low_degree + 1]; ++i)
    cubic.terms[job_->patches.terms->spatial[i]] = job_->results->terms[component][i][lane_];
  return cubic;
}

void fit(Sites& sites, const Flags& chosen, const ValueArrays& arrays, const FitOptions& options,
         const std::function<void(Id, const Fit&)>& take) {
  sites.walk_by_rank(chosen, 2000, [&](std::span<const Id> run, int rank, PatchBuilder& builder) {
    const Extent first{.need = patch_size(options, rank)};
    std::vector<Attempt> attempts;
    attempts.reserve(run.size());
    for (const Id site : run) attempts.push_back({.site = site, .next = first});
    return Fitter(sites.cloud(), arrays, options, rank, builder).run(std::move(attempts), take);
  });
}

}  // namespace dgcalculus::recovery
