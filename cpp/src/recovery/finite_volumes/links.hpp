#pragma once

#include <algorithm>

#include "recovery/finite_volumes/face_mesh.hpp"
#include "recovery/neighbours/sites.hpp"

namespace dgcalculus::recovery {

enum class ConditionKind : std::uint8_t {
  unknown,            ///< It says nothing about the field, as a wall function does.
  value,              ///< at each face's centre
  written_value,      ///< The same, unless the writer has only copied each cell's value.
  normal_derivative,  ///< outward
  mirror,             ///< a plane of symmetry, which reflects vectors and tensors
  layer_side,         ///< the front or the back of a single layer of cells
  cyclic              ///< Each face is joined to its partner, by a shift or a turn.
};

/// One field's condition on one part of the boundary.
struct BoundaryCondition {
  ConditionKind kind = ConditionKind::unknown;
  Lists faces;  ///< the vertices round each
  bool is_oriented =
      false;      ///< Whether they turn about the outward normal. If not, an inner face has it on both sides.
  Matrix values;  ///< (faces or 1, components), for the kinds that have values
  Lists partners;  ///< of cyclic faces
};

/// How values change when space is turned or reflected. A symmetric tensor is xx, yy, zz, xy, yz, xz.
enum class ValueKind : std::uint8_t { scalars, vector, symmetric_tensor, tensor };

/// The side of a layer has a flux only if it is a wedge's, and no fit uses that.
enum class Behind : std::uint8_t { cell, value, image, layer_side, unknown };

/// What lies behind one face of a cell.
struct Link {
  Behind behind;
  Id site;     ///< whose value it has: a cell, or past the cells a place on or beyond the boundary
  Point step;  ///< from the cell's centroid to that site

  [[nodiscard]] bool has_value() const { return behind <= Behind::image; }
};

/// Joins the cells to one another and to the boundary, for one field. No link crosses an interface of
/// regions, or leads to a missing value.
class Links {
 public:
  /// `values` is (cells, components). Later conditions replace earlier ones. `regions` may be empty.
  Links(const FaceMesh& mesh, const Matrix& values, ValueKind kind,
        std::span<const BoundaryCondition> conditions, std::span<const Id> regions);

  [[nodiscard]] const FaceMesh& mesh() const { return *mesh_; }
  [[nodiscard]] bool is_present(Index cell) const { return present_[cell] != 0; }
  [[nodiscard]] Index n_components() const { return values_->cols(); }
  [[nodiscard]] Index n_sites() const { return mesh_->size() + std::ssize(outer_values_) / values_->cols(); }
  [[nodiscard]] double value(Index site, Index component) const {
    return site < mesh_->size() ? (*values_)(site, component)
                                : outer_values_[(site - mesh_->size()) * values_->cols() + component];
  }

  /// The first `rank()` columns span the directions in which the cells have neighbours. The others are zero.
  [[nodiscard]] const Eigen::Matrix3d& axes() const { return axes_; }
  [[nodiscard]] int rank() const { return rank_; }

  /// In a layer, the number of edges round the cell's front.
  [[nodiscard]] int layer_edges(Index cell) const { return layer_edges_[cell]; }

  /// Calls `visit(face, link)` for each face of a cell.
  void for_each(Index cell, const auto& visit) const {
    for (Id face = mesh_->first_face(cell); face < mesh_->first_face(cell + 1); ++face)
      visit(mesh_->face(face), link(face));
  }

  /// Of the face with this number.
  [[nodiscard]] Link link(Id number) const {
    if (numbers_[number] != no_id) return set_links_[numbers_[number]];
    return between(mesh_->face(number), mesh_->face(number).twin);
  }

  /// The number of the condition that holds on a face, or `no_id`.
  [[nodiscard]] Id condition_on(Id face) const {
    const auto next = std::ranges::upper_bound(first_links_, numbers_[face]);
    return next == first_links_.end() ? no_id : static_cast<Id>(next - first_links_.begin() - 1);
  }

 private:
  [[nodiscard]] Link between(const CellFace& face, Id twin) const {
    if (twin != no_id) {
      const CellFace& other = mesh_->face(twin);
      if (are_joined(face.cell, other.cell))
        return {.behind = Behind::cell, .site = other.cell, .step = face.arm - other.arm};
    }
    return {.behind = Behind::unknown, .site = face.cell, .step = Point::Zero()};
  }

  [[nodiscard]] bool are_joined(Id cell, Id other) const {
    return is_present(other) && (regions_.empty() || regions_[cell] == regions_[other]);
  }

  void set(Id face, const Link& link);
  void set_outer(Id face, Behind behind, const Point& step, const Eigen::RowVectorXd& value);
  void add(const BoundaryCondition& condition);
  void add_cyclic(const BoundaryCondition& condition);
  void find_axes();
  void add_wedge_images();

  const FaceMesh* mesh_;
  const Matrix* values_;
  ValueKind kind_;
  std::span<const Id> regions_;
  Flags present_;
  std::vector<Id> numbers_;  ///< for each face, its link among those that conditions have set, if any
  std::vector<Link> set_links_;
  std::vector<Id> first_links_{0};  ///< of each condition among those, and then the end
  std::vector<double> outer_values_;
  std::vector<int> layer_edges_;
  Eigen::Matrix3d layer_normals_ = Eigen::Matrix3d::Zero();  ///< the sum of their squares
  Eigen::Matrix3d axes_ = Eigen::Matrix3d::Identity();
  int rank_ = 3;
};

}  // namespace dgcalculus::recovery
