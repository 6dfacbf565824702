#include "recovery/measurements/wild_values.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <tuple>

#include "recovery/measurements/trimmed_fit.hpp"
#include "recovery/selection/recover.hpp"
#include "recovery/series/derivative.hpp"
#include "recovery/series/errors.hpp"

namespace dgcalculus::recovery {
namespace {

/// In units of the typical value. Larger ones count as this large, so that their squares stay finite.
constexpr double largest_value = 1e100;

/// A site that one fit misses.
struct Suspect {
  Id site;
  Id centre;  ///< of that fit
  Point prediction;
  double deviation;    ///< from that prediction
  double misfit;       ///< the standard deviation of the fit's residuals
  double uncertainty;  ///< that of the deviation, over the misfit
  bool is_bridged;     ///< On a series, the fit has to reach over a run of rows, or past its end.
};

class WildSearch {
 public:
  /// The values may change between rounds.
  WildSearch(const Cloud& cloud, Flags present, ValueArrays values)
      : sites_(cloud, std::move(present)),
        values_(std::move(values)),
        roughness_(cloud.size()),
        open_(sites_.present()) {}

  /// The next round looks only where these sites have a say.
  void keep_near(std::span<const Id> changed) {
    std::ranges::fill(open_, 0);
    PatchBuilder builder = sites_.builder();
    for (const Id site : changed) {
      for (const Id other : builder.patch(site, 2 * wide_patch(site))) open_[other] = 1;
    }
  }

  /// In the order of their sites.
  std::vector<Suspect> find_suspects() {
    for_patches(open_, [&](Id site, PatchBuilder& builder) {
      const Index rank = sites_.cloud().tangent_space(site).rank;
      roughness_[site] = distance_from_plane(sites_.cloud(), values_, builder.patch(site, 2 * rank + 1));
    });
    std::vector<Suspect> suspects;
    std::mutex mutex;
    for_patches(screen(), [&](Id site, PatchBuilder& builder) {
      const std::vector<Suspect> found = examine(site, builder);
      const std::scoped_lock lock(mutex);
      suspects.insert(suspects.end(), found.begin(), found.end());
    });
    std::ranges::sort(suspects, {},
                      [](const Suspect& one) { return std::tie(one.site, one.centre, one.misfit); });
    return suspects;
  }

  /// The variance of the noise around each suspect, as the other sites show it. It is zero in exact data.
  Numbers noise_around(const std::vector<Suspect>& suspects) {
    Flags others = sites_.present();
    Flags is_suspect(sites_.size(), 0);
    for (const Suspect& suspect : suspects) {
      others[suspect.site] = 0;
      is_suspect[suspect.site] = 1;
    }
    Numbers variances(sites_.size());
    for (const Series& series : find_series(sites_.cloud(), sites_.present())) {
      add_noise_along(series, others, variances);
      for (const Id site : series.sites) is_suspect[site] = 0;
    }
    if (std::ranges::count(is_suspect, 1) > 0) add_noise_of_fits(is_suspect, std::move(others), variances);
    return variances;
  }

 private:
  void for_patches(const Flags& chosen, const auto& visit) {
    sites_.walk(chosen, 100, [&](std::span<const Id> run, PatchBuilder& builder) {
      for (const Id site : run) visit(site, builder);
      return 0;
    });
  }

  [[nodiscard]] Index wide_patch(Id site) const {
    return tuning::wild_oversampling * TrimmedFit::terms(sites_.cloud().tangent_space(site).rank);
  }

  static double quantile_in(std::span<const Id> patch, const Numbers& numbers, double part) {
    Numbers own;
    own.reserve(patch.size());
    for (const Id site : patch) own.push_back(numbers[site]);
    return quantile(std::move(own), part);
  }

  /// The median roughness, or what rounding leaves if that is more.
  [[nodiscard]] double usual_roughness(std::span<const Id> patch) const {
    const double size =
        std::min(value_at(values_, patch.front()).norm(), value_at(values_, patch.back()).norm());
    return std::max(quantile_in(patch, roughness_, 1.0 / 2),
                    tolerance::rounding / tolerance::identity * size + tiny);
  }

  /// The sites that `examine` may find rough. One median serves a patch's inner sites, with a margin.
  Flags screen() {
    Flags rough(sites_.size(), 0);
    sites_.walk(open_, 20, [&](std::span<const Id> run, PatchBuilder& builder) {
      std::vector<Id> own(run.begin(), run.end());
      std::ranges::sort(own);
      Flags is_done(own.size(), 0);
      const auto place_of = [&](Id site) { return std::ranges::lower_bound(own, site) - own.begin(); };
      for (const Id centre : run) {
        if (is_done[place_of(centre)] != 0) continue;
        const auto patch = builder.patch(centre, wide_patch(centre));
        const double usual = usual_roughness(patch);
        for (const Id site : patch.first(patch.size() / 2 + 1)) {
          const Index place = place_of(site);
          if (place == std::ssize(own) || own[place] != site) continue;
          is_done[place] = 1;
          if (roughness_[site] > (tuning::suspect_roughness - 1) * usual) rough[site] = 1;
        }
      }
      return 0;
    });
    return rough;
  }

  /// Where the signal bends too much for the wide patch, a narrow one may still show a wild value.
  std::vector<Suspect> examine(Id centre, PatchBuilder& builder) const {
    const auto wide = builder.patch(centre, wide_patch(centre));
    const double usual = usual_roughness(wide);
    std::vector<Suspect> found;
    if (std::ssize(wide) < wide_patch(centre) || !(roughness_[centre] > tuning::suspect_roughness * usual))
      return found;
    for (const Index size : {wide_patch(centre), (wide_patch(centre) + 1) / 2}) {
      const auto patch = builder.patch(centre, size);
      const TrimmedFit fit(sites_.cloud(), values_, patch, usual);
      const double deviation = fit.deviation(centre).norm() / fit.uncertainty(centre);
      if (static_cast<double>(fit.trusted()) <
              tuning::trusted_share * static_cast<double>(patch.size() - 1) ||
          !(exceeds(deviation / fit.noise(), tuning::wild_deviation) > 0))
        continue;
      const std::vector<Id> cluster = wild_cluster(centre, fit, usual);
      int neighbours = 0;
      sites_.for_neighbours(centre, [&](Id /*other*/) { ++neighbours; });
      const bool is_bridged = sites_.cloud().dim() == 1 && (cluster.size() > 1 || neighbours < 2);
      for (const Id site : cluster) {
        found.push_back({.site = site,
                         .centre = centre,
                         .prediction = fit.prediction(site),
                         .deviation = fit.deviation(site).norm(),
                         .misfit = fit.noise(),
                         .uncertainty = fit.uncertainty(site),
                         .is_bridged = is_bridged});
      }
    }
    return found;
  }

  /// The connected sites that deviate as the centre does. It is empty if they are a real feature.
  [[nodiscard]] std::vector<Id> wild_cluster(Id centre, const TrimmedFit& fit, double usual) const {
    const Point own = fit.deviation(centre);
    const auto height = [&, direction = own.normalized()](Id site) {
      return fit.deviation(site).dot(direction);
    };
    const double foot = std::max(tuning::cluster_foot * own.norm(), tuning::cluster_roughness * usual);
    const Index most = tuning::wild_cluster * sites_.cloud().tangent_space(centre).rank;
    std::vector<Id> cluster{centre};
    double top = 0;
    double rim = 0;
    for (Index k = 0; k < std::ssize(cluster); ++k) {
      if (std::ssize(cluster) > most) return {};
      const Id member = cluster[k];
      top = std::max(top, height(member));
      sites_.for_neighbours(member, [&](Id other) {
        if (!(height(other) > foot)) {
          rim = std::max(rim, height(member));
        } else if (std::ranges::count(cluster, other) == 0) {
          cluster.push_back(other);
        }
      });
    }
    return rim < tuning::peak_rim * top ? std::vector<Id>() : cluster;
  }

  /// A suspect gets the noise of the next other row.
  void add_noise_along(Series series, const Flags& others, Numbers& variances) const {
    Numbers x;
    Numbers y;
    for (const Id site : series.sites) {
      if (others[site] == 0) continue;
      x.push_back(sites_.cloud().position(site).dot(series.direction));
      y.push_back(values_.front()[site]);
    }
    if (x.size() == series.sites.size() || x.empty()) return;
    if (series::runs_backward(y)) {
      std::ranges::reverse(series.sites);
      std::ranges::reverse(x);
      std::ranges::reverse(y);
      for (double& place : x) place = -place;
    }
    const Numbers found = series::evident_noise(x, y).variance;
    std::size_t row = 0;
    for (const Id site : series.sites) {
      variances[site] = found[std::min(row, found.size() - 1)];
      row += others[site];
    }
  }

  /// Values are noisy where the high degree leaves about as much as the cubic does, and does so everywhere.
  /// What it misses of a kink is far from even.
  void add_noise_of_fits(const Flags& is_suspect, Flags others, Numbers& variances) {
    Sites calm(sites_.cloud(), std::move(others));
    PatchBuilder builder = calm.builder();
    const auto around = [&](Id site) { return builder.patch(site, wide_patch(site)).subspan(1); };
    Flags near(calm.size(), 0);
    for (Id site = 0; site < calm.size(); ++site) {
      if (is_suspect[site] == 0) continue;
      for (const Id other : around(site)) near[other] = 1;
    }
    Numbers cubic(calm.size());
    Numbers high(calm.size());
    const ComponentRange all{.count = std::ssize(values_)};
    fit(calm, near, values_, {.higher = true, .oversampling = tuning::high_oversampling},
        [&](Id site, const Fit& found) {
          cubic[site] = found.has_residual() ? found.residual_variance(all) : 0;
          high[site] = found.has_residual(true) ? found.residual_variance(all, true) : 0;
        });
    for (Id site = 0; site < calm.size(); ++site) {
      const auto patch = is_suspect[site] != 0 ? around(site) : std::span<const Id>();
      if (patch.empty()) continue;
      const double calm_variance = quantile_in(patch, high, tuning::calmest_fits);
      const double rounding = tolerance::squared_rounding * value_at(values_, patch.back()).squaredNorm();
      if (calm_variance > std::max(rounding, tuning::noisy_part * quantile_in(patch, cubic, 1.0 / 2)))
        variances[site] = quantile_in(patch, high, 1.0 / 2);
    }
  }

  Sites sites_;
  ValueArrays values_;
  Numbers roughness_;  ///< each site's distance from its neighbours' plane
  Flags open_;         ///< where to look
};

/// A power of two near the median size of the values that are not zero.
double typical_size(const Eigen::Ref<Matrix>& values) {
  Numbers sizes;
  for (const Index site : even_sample(values.cols(), limit::sampled_sites)) {
    const double size = values.col(site).cwiseAbs().maxCoeff();
    if (values.col(site).allFinite() && size > 0) sizes.push_back(size);
  }
  return sizes.empty() ? 1 : power_of_two(median(std::move(sizes)));
}

Flags sites_to_search(const Cloud& cloud, Flags present, bool everywhere) {
  if (everywhere) return present;
  Flags on_series(cloud.size(), 0);
  for (const Series& series : find_series(cloud, present)) {
    for (const Id site : series.sites) on_series[site] = 1;
  }
  return on_series;
}

/// Moves the wild ones among the suspects to their predictions, which are in the `unit`, and returns them.
std::vector<Id> replace_suspects(const std::vector<Suspect>& suspects, const Numbers& variances, double unit,
                                 Eigen::Ref<Matrix>& values, Numbers& wild) {
  std::vector<Id> changed;
  for (auto suspect = suspects.begin(); suspect != suspects.end();) {
    const Id site = suspect->site;
    Point sum = Point::Zero();
    double total = 0;
    double share = 0;
    for (; suspect != suspects.end() && suspect->site == site; ++suspect) {
      const double scatter = std::sqrt(variances[site]);
      const double expected = scatter + (suspect->is_bridged ? tuning::bridged_misfit : 1) *
                                            std::max(suspect->misfit - scatter, 0.0);
      const double deviations = suspect->deviation / suspect->uncertainty / expected;
      const double own = variances[site] > 0 ? exceeds(deviations, tuning::wild_deviation) : 0;
      const double weight = own / squared(suspect->misfit * suspect->uncertainty);
      sum += weight * suspect->prediction;
      total += weight;
      share = std::max(share, own);
    }
    for (Index c = 0; c < values.rows() && share > 0; ++c)
      values(c, site) = std::lerp(values(c, site), unit * sum[c] / total, share);
    wild[site] = std::max(wild[site], share);
    if (share > 0) changed.push_back(site);
  }
  return changed;
}

}  // namespace

Numbers replace_wild_values(const Cloud& cloud, Eigen::Ref<Matrix> values, double noise, bool everywhere) {
  Numbers wild(cloud.size(), 0);
  if (noise == 0 || (!everywhere && cloud.dim() > 1)) return wild;
  const double unit = typical_size(values);
  Matrix scaled = (values / unit).cwiseMax(-largest_value).cwiseMin(largest_value);
  WildSearch search(cloud, sites_to_search(cloud, find_present(cloud, values), everywhere),
                    arrays_of(components_of(scaled, true)));
  // Where they are dense, some hide others.
  for (int round = 0; round < limit::wild_rounds; ++round) {
    const std::vector<Suspect> suspects = search.find_suspects();
    if (suspects.empty()) break;
    const Numbers variances =
        noise > 0 ? Numbers(cloud.size(), static_cast<double>(values.rows()) * squared(noise / unit))
                  : search.noise_around(suspects);
    const std::vector<Id> changed = replace_suspects(suspects, variances, unit, values, wild);
    for (const Id site : changed)
      scaled.col(site) = (values.col(site) / unit).cwiseMax(-largest_value).cwiseMin(largest_value);
    search.keep_near(changed);
  }
  return wild;
}

}  // namespace dgcalculus::recovery
