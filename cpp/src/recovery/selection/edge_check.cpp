// The integral of a gradient along an edge is the difference of the values at its ends. The fit stands only
// where it meets that as well as the averaged element gradient does. On coarse meshes this foretells a bad
// fit better than its residual.

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "recovery/selection/stages.hpp"

namespace dgcalculus::recovery {
namespace {

/// For values at the equally spaced nodes of an edge.
struct EdgeRule {
  explicit EdgeRule(Index order) : derivative(order + 1, order + 1), integrals(order, order + 1) {
    Matrix powers(order + 1, order + 1);
    const auto t = [&](Index i) { return 2 * static_cast<double>(i) / static_cast<double>(order) - 1; };
    for (Index i = 0; i <= order; ++i) {
      for (int k = 0; k <= order; ++k) {
        powers(i, k) = std::pow(t(i), k);
        derivative(i, k) = k * std::pow(t(i), std::max(k - 1, 0));
        if (i < order) integrals(i, k) = (std::pow(t(i + 1), k + 1) - std::pow(t(i), k + 1)) / (k + 1);
      }
    }
    derivative *= powers.inverse();
    integrals *= powers.inverse();
  }

  Matrix derivative;  ///< at each node
  Matrix integrals;   ///< from each node to the next
};

/// Mean squares along an edge, of a gradient's integral less the values' difference, over the length.
struct EdgeMisfit {
  double of_fit = 0;  ///< with a charge for its change of the integrals, so that a tie goes to the cells
  double of_elements = 0;
};

class EdgeCheck {
 public:
  EdgeCheck(const Sites& sites, const Component& component) : sites_(&sites), component_(&component) {
    for (const CellTable& table : sites.cloud().tables()) {
      for (Index e = 0; e < table.edges.size(); ++e) {
        while (std::ssize(rules_) + 1 < std::ssize(table.edges[e]))
          rules_.emplace_back(std::ssize(rules_) + 1);
      }
    }
  }

  /// Calls `visit(order, misfit)` for each cell's edges at a site, or for all of them if the site lies on
  /// none.
  [[gnu::flatten]] void for_edges(Id site, const auto& visit) const {
    const Cloud& cloud = sites_->cloud();
    // Several cells share an edge, so the last misfits are kept under the sum of the edge's ends.
    constexpr std::size_t kept = 61;
    std::array<Index, kept> keys;
    std::array<std::array<double, 2>, kept> known;
    keys.fill(-1);
    cloud.for_cells_at(site, [&](const CellView& cell, std::span<const Id> members, Index node) {
      const std::span<const Id> nodes = cell.nodes();
      const auto check = [&](Index e) {
        const std::span<const Id> edge = cell.table->edges[e];
        const bool is_own = edge.size() == 2 && nodes[node] == site && !cell.table->edges_at[node].empty();
        const Index key = is_own ? nodes[edge[0]] + Index{nodes[edge[1]]} : -1;
        const std::size_t slot = static_cast<std::size_t>(key) % kept;
        if (key < 0 || keys[slot] != key) {
          const EdgeMisfit found = misfit(edge, nodes, members);
          keys[slot] = key;
          known[slot] = {found.of_fit, found.of_elements};
        }
        const auto [of_fit, of_elements] = known[slot];
        if (std::isfinite(of_fit + of_elements))
          visit(std::ssize(edge) - 1, EdgeMisfit{.of_fit = of_fit, .of_elements = of_elements});
      };
      for (const Id e : cell.table->edges_at[node]) check(e);
      if (!cell.table->edges_at[node].empty()) return;
      for (Index e = 0; e < cell.table->edges.size(); ++e) check(e);
    });
  }

 private:
  static void add(double fit, double elements, double weight, EdgeMisfit& sum) {
    sum.of_fit += weight * (squared(fit) + tuning::edge_charge * squared(fit - elements));
    sum.of_elements += weight * squared(elements);
  }

  /// It is NaN if a value is missing.
  [[nodiscard]] EdgeMisfit misfit(std::span<const Id> edge, std::span<const Id> nodes,
                                  std::span<const Id> members) const {
    for (const Id k : edge) {
      if (sites_->present()[members[k]] == 0) return {.of_fit = unknown};
    }
    return edge.size() == 2 ? straight(edge, nodes, members) : curved(edge, nodes, members);
  }

  /// The trapezoid rule.
  [[nodiscard]] EdgeMisfit straight(std::span<const Id> edge, std::span<const Id> nodes,
                                    std::span<const Id> members) const {
    const Triple chord =
        Triple::of(sites_->cloud().point(nodes[edge[1]])) - Triple::of(sites_->cloud().point(nodes[edge[0]]));
    const Id a = members[edge[0]];
    const Id b = members[edge[1]];
    EdgeMisfit sum;
    for (Index c = 0; c < component_->range.count; ++c) {
      const auto misfit = [&](const Gradients& gradients) {
        return dot(chord, gradients.column(a, c) + gradients.column(b, c)) / 2 -
               (component_->values[c][b] - component_->values[c][a]);
      };
      add(misfit(component_->gradient), misfit(component_->element_gradient), 1 / dot(chord, chord), sum);
    }
    return sum;
  }

  [[nodiscard, gnu::noinline]] EdgeMisfit curved(std::span<const Id> edge, std::span<const Id> nodes,
                                                 std::span<const Id> members) const {
    const Index order = std::ssize(edge) - 1;
    const EdgeRule& rule = rules_[order - 1];
    const auto point = [&](Index i) -> const Point& { return sites_->cloud().point(nodes[edge[i]]); };
    EdgeMisfit sum;
    for (Index step = 0; step < order; ++step) {
      Point fit = Point::Zero();  // one entry a component
      for (Index c = 0; c < component_->range.count; ++c)
        fit[c] = component_->values[c][members[edge[step]]] - component_->values[c][members[edge[step + 1]]];
      Point elements = fit;
      for (Index i = 0; i <= order; ++i) {
        Point tangent = Point::Zero();
        for (Index j = 1; j <= order; ++j)
          tangent += rule.integrals(step, i) * rule.derivative(i, j) * (point(j) - point(0));
        for (Index c = 0; c < component_->range.count; ++c) {
          fit[c] += tangent.dot(component_->gradient[members[edge[i]]].col(c));
          elements[c] += tangent.dot(component_->element_gradient[members[edge[i]]].col(c));
        }
      }
      const double weight = 1 / (static_cast<double>(order) * (point(step + 1) - point(step)).squaredNorm());
      for (Index c = 0; c < component_->range.count; ++c) add(fit[c], elements[c], weight, sum);
    }
    return sum;
  }

  const Sites* sites_;
  const Component* component_;
  std::vector<EdgeRule> rules_;  ///< from order 1 on
};

}  // namespace

void check_edges(Sites& sites, const PatchProperties& patches, Component& component) {
  const Cloud& cloud = sites.cloud();
  if (cloud.location() != Location::points || cloud.is_scattered()) return;
  const EdgeCheck check(sites, component);
  Numbers against(sites.size());
  Numbers allowed(sites.size());
  Numbers votes(sites.size());
  sites.for_each(sites.present(), 500, [&](Id site) {
    const double harmless = tuning::harmless_misfit * component.squared_step(site);
    double count = tiny;
    double misfit = 0;
    double limit = 0;
    double wins = 0;
    check.for_edges(site, [&](Index order, const EdgeMisfit& found) {
      misfit += found.of_fit;
      // Cells of a higher order follow more of a solver's error, which flatters their misfit.
      limit += static_cast<double>(order) * found.of_elements;
      wins += (found.of_elements + harmless / 2) / (found.of_elements + found.of_fit + harmless + tiny);
      ++count;
    });
    against[site] = misfit / count;
    votes[site] = wins / count;
    allowed[site] = limit / count + harmless;
  });
  against = sites.mean(std::move(against));
  allowed = sites.mean(std::move(allowed));
  votes = sites.mean(std::move(votes));
  sites.add_reach(2);
  // Cells of a higher order follow a layer well enough to judge its columns too.
  const bool has_exemptions = has_linear_cells(cloud);
  sites.for_each(sites.present(), 20, [&](Id site) {
    if (!component.element_gradient[site].allFinite()) return;
    const double ratio = against[site] / (allowed[site] + tiny);
    // One edge across a kink can spoil the mean, so a majority of the edges upholds a fit too.
    double trust = std::max({ramp(ratio, 1, tuning::rejected_misfit),
                             1 - ramp(votes[site], 1.0 / 2, tuning::edge_majority),
                             has_exemptions ? component.exempt[site] : 0, exactness(patches, component, site),
                             certainty(patches, component, site) *
                                 ramp(ratio, tuning::certain_radius, squared(tuning::certain_radius))});
    if (cloud.tangent_space(site).rank > cloud.dim()) trust = 0;  // a junction of lines
    if (trust == 1) return;
    const double step = component.squared_step(site);
    component.gradient[site] = component.element_gradient[site] +
                               trust * (component.gradient[site] - component.element_gradient[site]);
    component.mse[site] = trust * component.mse[site] + squared(1 - trust) * step;
  });
}

}  // namespace dgcalculus::recovery
