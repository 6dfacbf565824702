#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "dgcalculus/recovery/data.hpp"
#include "dgcalculus/runtime/lazy.hpp"
#include "recovery/neighbours/cell_tables.hpp"
#include "recovery/neighbours/order.hpp"
#include "recovery/neighbours/repeats.hpp"
#include "recovery/parameters.hpp"

namespace dgcalculus::recovery {

/// The means over a cell of the monomials of degree 2 and 3 around its centroid, in the order of `Cubic`.
using Moments = std::array<double, 16>;

inline Eigen::Matrix3d covariance_of(const Moments& m) {
  return Eigen::Matrix3d{{m[0], m[1], m[2]}, {m[1], m[3], m[4]}, {m[2], m[4], m[5]}};
}

/// The members of a link, or none if it is a pole. Were they all neighbours, the work would grow with their
/// square.
inline std::span<const Id> unless_pole(std::span<const Id> members) {
  return std::ssize(members) > limit::pole_cells ? std::span<const Id>() : members;
}

/// The directions along which a site has neighbours: `rank` orthonormal columns, then zeros.
struct TangentSpace {
  Eigen::Matrix3d axes;
  int rank;

  /// The part of some vectors that lies in it.
  template <class Vectors>
  [[nodiscard]] Vectors::PlainObject along(const Vectors& vectors) const {
    if (rank == 3) return vectors;
    return axes.lazyProduct(axes.transpose().lazyProduct(vectors).eval());
  }
};

/// One cell of a discretisation.
struct CellView {
  const CellBlock* block;
  const CellTable* table;
  Index number;  ///< in the block
  Index index;   ///< among all cells

  [[nodiscard]] std::span<const Id> nodes() const { return block->nodes_of(number); }
};

/// The points or the cells of a discretisation as a cloud of sites, which are the places that have a value.
/// Neighbours share a link: a cell between points, a point between cells, or a pair of scattered points.
class Cloud {
 public:
  /// The discretisation must outlive it. Neighbours lie across these periodic sides, whatever its own are.
  Cloud(const Discretisation& discretisation, Location location, const PeriodicSides& periodic = {});

  [[nodiscard]] const Discretisation& discretisation() const { return *discretisation_; }
  [[nodiscard]] int dim() const { return dim_; }  ///< of the cells, or of what scattered points fill
  [[nodiscard]] const Point& point(Index i) const { return discretisation_->points[i]; }
  [[nodiscard]] bool is_scattered() const { return discretisation_->blocks.empty(); }
  [[nodiscard]] Location location() const { return location_; }
  [[nodiscard]] Index size() const { return links_.size(); }

  [[nodiscard]] const Lists& links() const { return links_; }      ///< of each site
  [[nodiscard]] const Lists& members() const { return members_; }  ///< of each link

  [[nodiscard]] const Point& position(Index site) const {
    return location_ == Location::points ? point(site) : centroids_[site];
  }

  /// The shortest way between two sites. Half a period has no direction, and gives nothing.
  [[nodiscard]] std::optional<Point> offset(Index from, Index to) const {
    const Point straight = position(to) - position(from);
    return is_periodic_ ? wrapped(straight) : straight;
  }

  [[nodiscard]] bool is_periodic() const { return is_periodic_; }
  [[nodiscard]] const Moments& moments(Index site) const { return moments_[site]; }  ///< for cell means
  [[nodiscard]] const TangentSpace& tangent_space(Index site) const {
    return tangent_spaces_.empty() ? flat_ : tangent_spaces_[site];
  }

  /// Whether all sites have the same tangent space.
  [[nodiscard]] bool is_flat() const { return tangent_spaces_.empty(); }

  [[nodiscard]] const LinkPatterns& patterns() const { return patterns_; }
  [[nodiscard]] const std::vector<Id>& local_order() const { return order_.get(*this).sites; }
  [[nodiscard]] const Repeats& repeated_steps() const { return repeated_steps_; }

  /// For each site, the number of the set of sites that links connect it to.
  [[nodiscard]] std::vector<Id> connected_pieces() const;

  /// Cells are numbered block after block.
  [[nodiscard]] CellView cell(Index number) const {
    const Index block =
        tables_.size() == 1 ? 0 : std::ranges::upper_bound(firsts_, number) - firsts_.begin() - 1;
    return {.block = &discretisation_->blocks[block],
            .table = &tables_[block],
            .number = number - firsts_[block],
            .index = number};
  }

  /// For point data, calls `visit(cell, sites, node)` for each cell at a site, with the site at each of that
  /// cell's nodes.
  void for_cells_at(Id site, const auto& visit) const {
    if (is_scattered()) return;
    const bool has_subcells = cell_sites_.size() > 0;
    for (const Id number : (has_subcells ? site_cells_ : links_)[site]) {
      const std::span<const Id> sites = (has_subcells ? cell_sites_ : members_)[number];
      for (Index node = 0; node < std::ssize(sites); ++node) {
        if (sites[node] == site) visit(cell(number), sites, node);
      }
    }
  }

  [[nodiscard]] const std::vector<CellTable>& tables() const { return tables_; }  ///< one a block

  /// Over how many rings of neighbours the tangent spaces depend on the geometry.
  [[nodiscard]] int reach() const { return reach_; }

 private:
  [[nodiscard]] std::optional<Point> wrapped(Point offset) const;
  void link_subcells();

  const Discretisation* discretisation_;
  int dim_;
  Location location_;
  Point periods_;
  bool is_periodic_;
  std::vector<CellTable> tables_;
  std::vector<Index> firsts_;  ///< each block's first cell
  Lists links_;
  Lists members_;
  Lists cell_sites_;  ///< These two are empty unless the links are subcells.
  Lists site_cells_;
  std::vector<Point> centroids_;
  std::vector<Moments> moments_;
  TangentSpace flat_;
  std::vector<TangentSpace> tangent_spaces_;  ///< empty if all are `flat_`
  LinkPatterns patterns_;
  Repeats repeated_steps_;
  runtime::Lazy<LocalOrder> order_;
  int reach_ = 1;
};

}  // namespace dgcalculus::recovery
