#pragma once

#include "dgcalculus/runtime/lazy.hpp"
#include "recovery/finite_volumes/face_mesh.hpp"
#include "recovery/sampling/cell_shape.hpp"

namespace dgcalculus::recovery {

/// Places between the nodes. Lengths are the caller's.
struct Sampling {
  Lists sites;                 ///< from which each place's value is interpolated
  std::vector<double> shares;  ///< that those have in it
  std::vector<Id> cells;       ///< the caller's cell that has each place, or `no_id`
  std::vector<Id> faces;       ///< on faces: which of those that were asked for has each place
  std::vector<double> weights;
  std::vector<double> positions;  ///< (places, 3)
  std::vector<double> normals;    ///< on faces: (places, 3), out of the cell
};

/// The true shapes of some cells and their faces.
///
/// A point has a site for each region that it touches. The first has the point's number, and the others
/// follow the points. Likewise, a cell has the caller's number, and its further pieces follow the caller's
/// cells.
class Geometry {
 public:
  /// The caller's lengths are `unit` times the discretisation's. `regions` has a label for each cell, or is
  /// empty. A cell with a negative label is left out.
  Geometry(Discretisation discretisation, double unit, std::span<const Id> regions);
  Geometry(const Geometry&) = delete;
  Geometry(Geometry&&) = delete;
  Geometry& operator=(const Geometry&) = delete;
  Geometry& operator=(Geometry&&) = delete;
  ~Geometry() = default;

  [[nodiscard]] int dim() const { return joined_.dim; }
  [[nodiscard]] double unit() const { return unit_; }
  [[nodiscard]] Index size() const { return std::ssize(cells_); }
  [[nodiscard]] Id parent(Index cell) const { return cells_[cell].parent; }

  /// The point of each site that follows the points.
  [[nodiscard]] const std::vector<Id>& originals() const { return originals_; }

  /// With the sites as its points, in the caller's lengths.
  [[nodiscard]] Discretisation separated() const;

  /// For each site, the caller's cells round it.
  [[nodiscard]] Lists cells_at_sites() const;

  [[nodiscard]] const FaceMesh& face_mesh() const;

  /// The points round a face, which turn about its outward normal.
  [[nodiscard]] std::vector<Id> ring(Id face) const;

  /// A quadrature rule in the cells from `first` up to `last`.
  [[nodiscard]] Sampling in_cells(Index first, Index last) const;

  /// The centroid of each of the caller's cells, with its measure as the weight, and no sites.
  [[nodiscard]] Sampling at_centroids() const;

  /// A quadrature rule on some faces of the `face_mesh`.
  [[nodiscard]] Sampling on_faces(std::span<const Id> faces) const;

  /// The centres of those faces, with the areas and normals that a finite volume code gives them, and no
  /// sites.
  [[nodiscard]] Sampling at_face_centres(std::span<const Id> faces) const;

  /// The nodes of each face in turn, in the order of `CellShape::nodes_of_face` from its `ring`. The weights
  /// are for the mean of the normals at a node. As the inverse of a face's width, they are exact on a circle.
  [[nodiscard]] Sampling at_face_nodes(std::span<const Id> faces) const;

  /// At equal steps from `start` to `end`. A place that is in no cell has no sites.
  [[nodiscard]] Sampling along(const Point& start, const Point& end, Index count) const;

 private:
  struct Cell {
    Id block = no_id;
    Id row = 0;
    Id parent = no_id;
  };
  using Nodes = Eigen::Matrix<double, Eigen::Dynamic, 3>;

  [[nodiscard]] Nodes nodes_of(const Cell& cell) const;
  [[nodiscard]] const Cell& cell_of(Id face) const;
  [[nodiscard]] std::vector<Id> outward_ring(Id face) const;  ///< among its cell's nodes

  /// Adds a place, but for its weight.
  void add(const Cell& cell, const Nodes& nodes, const Eigen::Ref<const Eigen::RowVectorXd>& shares,
           Sampling& out) const;

  Discretisation joined_;  ///< whose parents are the numbers of the cells
  Discretisation separated_;
  double unit_;
  std::vector<Id> originals_;
  std::vector<Cell> cells_;
  std::vector<CellShape> shapes_;  ///< of each block
  runtime::Lazy<FaceMesh> face_mesh_;
};

}  // namespace dgcalculus::recovery
