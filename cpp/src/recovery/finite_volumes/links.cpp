#include "recovery/finite_volumes/links.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <array>
#include <stdexcept>

namespace dgcalculus::recovery {
namespace {

using Eigen::Matrix3d;
using Eigen::RowVectorXd;

Matrix3d reflection(const Point& normal) { return Matrix3d::Identity() - 2 * normal * normal.transpose(); }

RowVectorXd transformed(RowVectorXd value, ValueKind kind, const Matrix3d& map) {
  if (kind == ValueKind::scalars) return value;
  if (kind == ValueKind::vector) {
    Point padded = Point::Zero();
    for (Index c = 0; c < value.size(); ++c) padded += value[c] * map.col(c);
    std::copy_n(padded.data(), value.size(), value.data());
    return value;
  }
  constexpr std::array symmetric{0, 3, 5, 3, 1, 4, 5, 4, 2};
  const auto place = [&](int entry) { return kind == ValueKind::tensor ? entry : symmetric[entry]; };
  Matrix3d tensor;
  for (int entry = 0; entry < 9; ++entry) tensor(entry) = value[place(entry)];
  tensor = map * tensor * map.transpose();
  for (int entry = 0; entry < 9; ++entry) value[place(entry)] = tensor(entry);
  return value;
}

/// The rotation that best takes the second faces of the pairs onto the first, by Horn's quaternion method.
/// Where they leave it open, it is the smallest.
Matrix3d turn_between(const FaceMesh& mesh, const std::vector<std::pair<Id, Id>>& pairs) {
  const auto centre = [&](Id face) -> Point {
    return mesh.centroid(mesh.face(face).cell) + mesh.face(face).arm;
  };
  Matrix3d places = Matrix3d::Zero();
  Matrix3d normals = Matrix3d::Zero();
  for (const auto& [own, partner] : pairs) {
    places +=
        (centre(own) - centre(pairs[0].first)) * (centre(partner) - centre(pairs[0].second)).transpose();
    normals -= mesh.face(own).area.normalized() * mesh.face(partner).area.normalized().transpose();
  }
  const Matrix3d sum = places / (places.norm() + tiny) + normals / (normals.norm() + tiny) +
                       tolerance::exact_fit * Matrix3d::Identity();
  const Point spin(sum(2, 1) - sum(1, 2), sum(0, 2) - sum(2, 0), sum(1, 0) - sum(0, 1));
  Eigen::Matrix4d horn;
  horn << sum + sum.transpose() - sum.trace() * Matrix3d::Identity(), spin, spin.transpose(), sum.trace();
  const Eigen::Vector4d best = Eigen::SelfAdjointEigenSolver<Eigen::Matrix4d>(horn).eigenvectors().col(3);
  return Eigen::Quaterniond(best).toRotationMatrix();
}

}  // namespace

Links::Links(const FaceMesh& mesh, const Matrix& values, ValueKind kind,
             std::span<const BoundaryCondition> conditions, std::span<const Id> regions)
    : mesh_(&mesh),
      values_(&values),
      kind_(kind),
      regions_(regions),
      present_(mesh.size()),
      numbers_(mesh.n_faces(), no_id),
      layer_edges_(mesh.size()) {
  const Index count = values.cols();
  if (values.rows() != mesh.size() || count < 1 || (!regions.empty() && std::ssize(regions) != mesh.size()) ||
      (kind == ValueKind::vector && count > 3) || (kind == ValueKind::symmetric_tensor && count != 6) ||
      (kind == ValueKind::tensor && count != 9))
    throw std::invalid_argument(
        "The values and the regions must have a row a cell, and the values the components of their kind.");
  for (Index cell = 0; cell < mesh.size(); ++cell)
    present_[cell] =
        mesh.first_face(cell) < mesh.first_face(cell + 1) && values.row(cell).allFinite() ? 1 : 0;
  for (const BoundaryCondition& condition : conditions) {
    if (condition.kind == ConditionKind::cyclic) {
      add_cyclic(condition);
    } else {
      add(condition);
    }
    first_links_.push_back(static_cast<Id>(set_links_.size()));
  }
  find_axes();
  add_wedge_images();
}

void Links::set(Id face, const Link& link) {
  numbers_[face] = static_cast<Id>(set_links_.size());
  set_links_.push_back(link);
}

void Links::set_outer(Id face, Behind behind, const Point& step, const RowVectorXd& value) {
  if (!value.allFinite() || !(step.squaredNorm() > 0)) {
    set(face, between(mesh_->face(face), no_id));
    return;
  }
  set(face, {.behind = behind, .site = static_cast<Id>(n_sites()), .step = step});
  outer_values_.insert(outer_values_.end(), value.begin(), value.end());
}

void Links::add(const BoundaryCondition& condition) {
  ConditionKind kind = condition.kind;
  const Matrix& given = condition.values;
  const bool has_values = kind == ConditionKind::value || kind == ConditionKind::written_value ||
                          kind == ConditionKind::normal_derivative;
  if (has_values &&
      (given.cols() != values_->cols() || (given.rows() != 1 && given.rows() != condition.faces.size())))
    throw std::invalid_argument("A boundary condition must have a row a face, and the field's components.");
  std::vector<std::pair<Index, Id>> matches;  // of a row and a face
  for (Index row = 0; row < condition.faces.size(); ++row) {
    for (const Id face : mesh_->find(condition.faces[row], condition.is_oriented))
      matches.emplace_back(row, face);
  }
  const auto row_of = [&](Index row) { return given.row(std::min(row, given.rows() - 1)); };
  if (kind == ConditionKind::written_value) {
    const auto is_copy = [&](const auto& match) {
      return row_of(match.first) == values_->row(mesh_->face(match.second).cell);
    };
    kind = std::ranges::all_of(matches, is_copy) ? ConditionKind::unknown : ConditionKind::value;
  }
  for (const auto& [row, number] : matches) {
    const CellFace& face = mesh_->face(number);
    const Point normal = face.area.normalized();
    const double to_image = 2 * face.arm.dot(normal);
    if (kind == ConditionKind::value) {
      set_outer(number, Behind::value, face.arm, row_of(row));
    } else if (kind == ConditionKind::normal_derivative) {
      set_outer(number, Behind::image, to_image * normal, values_->row(face.cell) + to_image * row_of(row));
    } else if (kind == ConditionKind::mirror) {
      set_outer(number, Behind::image, to_image * normal,
                transformed(values_->row(face.cell), kind_, reflection(normal)));
    } else if (kind == ConditionKind::layer_side) {
      set(number, {.behind = Behind::layer_side, .site = face.cell, .step = Point::Zero()});
      layer_normals_ += normal * normal.transpose();
      layer_edges_[face.cell] = static_cast<int>(condition.faces[row].size());
    } else {
      set(number, between(face, no_id));
    }
  }
}

void Links::add_cyclic(const BoundaryCondition& condition) {
  if (condition.partners.size() != condition.faces.size())
    throw std::invalid_argument("Two cyclic sides differ in their numbers of faces.");
  std::vector<std::pair<Id, Id>> pairs;
  for (Index row = 0; row < condition.faces.size(); ++row) {
    const std::vector<Id> own = mesh_->find(condition.faces[row], true);
    const std::vector<Id> partner = mesh_->find(condition.partners[row], true);
    if (own.size() == 1 && partner.size() == 1) pairs.emplace_back(own[0], partner[0]);
  }
  const Matrix3d turn = turn_between(*mesh_, pairs);
  const bool is_shift = (turn - Matrix3d::Identity()).norm() < tolerance::parallel;
  for (const auto& [own, partner] : pairs) {
    const CellFace& face = mesh_->face(own);
    const CellFace& other = mesh_->face(partner);
    if (is_shift || !are_joined(face.cell, other.cell)) {
      set(own, between(face, partner));
    } else {
      set_outer(own, Behind::image, face.arm - turn * other.arm,
                transformed(values_->row(other.cell), kind_, turn));
    }
  }
}

void Links::find_axes() {
  const auto for_steps = [&](const auto& visit) {
    for (Id face = 0; face < mesh_->n_faces(); ++face) {
      if (const Link found = link(face); found.has_value()) visit(Point(found.step.normalized()));
    }
  };
  // A file that names no sides of its layer shows them by the steps between its cells.
  const bool is_declared = layer_normals_.trace() > 0 && mesh_->dim() == 3;
  Matrix3d squares = layer_normals_;
  if (!is_declared) {
    squares.setZero();
    for_steps([&](const Point& step) { squares += step * step.transpose(); });
  }
  const Eigen::SelfAdjointEigenSolver<Matrix3d> found(squares);
  Point most = Point::Zero();
  if (!is_declared)
    for_steps([&](const Point& step) {
      most = most.cwiseMax((found.eigenvectors().transpose() * step).cwiseAbs());
    });
  axes_.setZero();
  rank_ = 0;
  for (int a = 0; a < 3; ++a) {
    const bool is_within =
        is_declared ? 2 * found.eigenvalues()[a] < found.eigenvalues()[2] : most[a] > tolerance::layer_sine;
    if (is_within) axes_.col(rank_++) = found.eigenvectors().col(a);
  }
  if (rank_ > mesh_->dim())
    throw std::invalid_argument(
        "Boundary values need a flat mesh, but this one is a curved surface or a curve.");
  for (Id face = 0; !is_declared && rank_ < mesh_->dim() && face < mesh_->n_faces(); ++face) {
    const CellFace& side = mesh_->face(face);
    if (link(face).behind == Behind::unknown && 2 * (axes_.transpose() * side.area).norm() < side.area.norm())
      set(face, {.behind = Behind::layer_side, .site = side.cell, .step = Point::Zero()});
  }
}

/// Beyond a wedge's side lies the cell itself, turned by the wedge's angle. That turn is two reflections.
void Links::add_wedge_images() {
  for (Id number = 0; rank_ < 3 && number < mesh_->n_faces(); ++number) {
    if (link(number).behind != Behind::layer_side) continue;
    const CellFace& face = mesh_->face(number);
    const Point normal = face.area.normalized();
    const Point within = axes_ * (axes_.transpose() * normal);
    if (within.norm() < tolerance::parallel) continue;
    const Matrix3d turn = reflection(normal) * reflection((normal - within).normalized());
    set_outer(number, Behind::layer_side, 2 * face.arm.dot(normal) * normal,
              transformed(values_->row(face.cell), kind_, turn));
  }
}

}  // namespace dgcalculus::recovery
