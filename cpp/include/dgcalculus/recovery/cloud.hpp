#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "dgcalculus/runtime/arrays.hpp"

/// Derivatives of data. The fits need only places, called sites, and who neighbours whom.
namespace dgcalculus::recovery {

/// Lists of any lengths.
struct Lists {
  std::vector<Index> starts{0};
  std::vector<Id> items;

  [[nodiscard]] Index size() const { return std::ssize(starts) - 1; }
  std::span<const Id> operator[](Index i) const {
    return {items.data() + starts[i], items.data() + starts[i + 1]};
  }
  void end_list() { starts.push_back(std::ssize(items)); }

  /// For each of `count` items, the lists that have it.
  [[nodiscard]] Lists transposed(Index count) const;
};

/// What is known of one type of cell with one number of nodes.
struct CellForm {
  Index width = 0;  ///< nodes of a cell

  /// List `node * dim + r` has the nodes whose values, times the weights, give the derivative along the
  /// cell's direction r at that node. A type may have no such lists.
  Lists corners;
  std::vector<double> corner_weights;

  /// A cell is made of pieces that share a quadrature rule. `no_id` stands for the mean of the nodes.
  Lists pieces;
  std::vector<double> weights;  ///< (points)
  std::vector<double> shapes;   ///< (points, 1 + dim, nodes of a piece): values, then derivatives
};

struct CellBlock {
  CellForm form;
  std::vector<Id> nodes;  ///< (cells, width)

  /// Polyhedra have these in place of pieces, and the rule of a tetrahedron.
  Lists faces;       ///< the points of each face
  Lists cell_faces;  ///< the faces of each cell

  [[nodiscard]] Index size() const { return std::ssize(nodes) / form.width; }
};

struct Geometry {
  std::vector<Point> points;
  int dim = 3;                    ///< of the cells. Scattered points vary in their first `dim` coordinates.
  std::vector<CellBlock> blocks;  ///< none for scattered points

  /// For each point, the one that stands for all that a periodic mesh glues to it. It may be empty.
  std::vector<Id> origins;
  Point periods = Point::Zero();  ///< zero along an axis that is not periodic

  /// Whether the points are one whole axis in rising order. Smoothing then reaches from end to end.
  bool is_series = false;
};

/// Where the values are.
enum class Place : std::uint8_t { points, cell_means, centroids };

/// The means over a cell of the monomials of degree 2 and 3 around its centroid, in the order of `Cubic`.
using Moments = std::array<double, 16>;

/// The directions along which a site has neighbours: `rank` orthonormal columns, then zeros.
struct Span {
  Eigen::Matrix3d axes;
  int rank;

  /// The part of some vectors that lies along it.
  template <class Vectors>
  [[nodiscard]] Vectors::PlainObject along(const Vectors& vectors) const {
    if (rank == 3) return vectors;
    return axes.lazyProduct(axes.transpose().lazyProduct(vectors).eval());
  }
};

/// The sites of a geometry. Neighbours share a link, which is a cell between points, a point between cells,
/// or a pair of scattered points.
class Cloud {
 public:
  /// Throws `std::invalid_argument` if the arrays do not fit one another.
  Cloud(Geometry geometry, Place place);

  [[nodiscard]] const Geometry& geometry() const { return geometry_; }
  [[nodiscard]] Place place() const { return place_; }
  [[nodiscard]] Index size() const { return links_.size(); }

  [[nodiscard]] const Lists& links() const { return links_; }      ///< of each site
  [[nodiscard]] const Lists& members() const { return members_; }  ///< of each link

  [[nodiscard]] const Point& position(Index site) const {
    return place_ == Place::points ? geometry_.points[site] : centroids_[site];
  }

  /// The shortest way between two sites. Half a period has no direction, and gives nothing.
  [[nodiscard]] std::optional<Point> offset(Index from, Index to) const {
    const Point straight = position(to) - position(from);
    return is_periodic_ ? wrapped(straight) : straight;
  }

  [[nodiscard]] bool is_periodic() const { return is_periodic_; }
  [[nodiscard]] const Moments& moments(Index site) const { return moments_[site]; }  ///< for cell means
  [[nodiscard]] const Span& span(Index site) const { return spans_.empty() ? flat_ : spans_[site]; }

  /// Replaces vectors (sites, count, 3) by their parts along the spans.
  void take_along(std::span<double> vectors) const;

  /// The block of a cell, and its number there.
  [[nodiscard]] std::pair<const CellBlock*, Index> find(Index cell) const;

  /// Over how many rings of neighbours the spans depend on the geometry.
  [[nodiscard]] int reach() const { return reach_; }

 private:
  [[nodiscard]] std::optional<Point> wrapped(Point offset) const;

  Geometry geometry_;
  Place place_;
  bool is_periodic_;
  std::vector<Index> firsts_;  ///< each block's first cell
  Lists links_;
  Lists members_;
  std::vector<Point> centroids_;
  std::vector<Moments> moments_;
  Span flat_;
  std::vector<Span> spans_;  ///< empty if all are `flat_`
  int reach_ = 1;
};

}  // namespace dgcalculus::recovery
