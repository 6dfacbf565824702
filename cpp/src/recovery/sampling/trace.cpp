#include "recovery/sampling/trace.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <stdexcept>
#include <tuple>

#include "runtime/interrupt.hpp"

namespace dgcalculus::recovery {
namespace {

/// The faces with given values, by their points.
class WallNeighbours {
 public:
  WallNeighbours(const Geometry& geometry, const Links& links, std::span<const Id> wanted)
      : geometry_(&geometry), links_(&links) {
    std::vector<Id> conditions;
    for (const Id face : wanted) conditions.push_back(links.condition_on(face));
    std::ranges::sort(conditions);
    for (Id face = 0; face < links.mesh().n_faces(); ++face) {
      runtime::allow_interrupt(face);
      const Id condition = links.condition_on(face);
      if (condition == no_id || links.link(face).behind != Behind::value ||
          !std::ranges::binary_search(conditions, condition))
        continue;
      for (const Id point : geometry.ring(face)) corners_.emplace_back(condition, point, face);
    }
    std::ranges::sort(corners_);
  }

  /// Replaces the tangential part of each component's gradient by the least-squares slope of the values.
  void fit(Id face, std::span<double> gradients) const {
    const Point normal = links_->mesh().face(face).area.normalized();
    const Index components = links_->n_components();
    Eigen::Matrix3d squares = Eigen::Matrix3d::Zero();
    Eigen::Matrix3Xd sums = Eigen::Matrix3Xd::Zero(3, components);
    for (const Id other : around(face)) {
      if (links_->mesh().face(other).area.normalized().dot(normal) < tuning::smooth_wall) continue;
      Point step = centre(other) - centre(face);
      step -= step.dot(normal) * normal;
      const Point weighted = step / (step.squaredNorm() + tiny);
      squares += weighted * step.transpose();
      for (Index c = 0; c < components; ++c)
        sums.col(c) +=
            weighted * (value(other, c) - value(face, c) - Point::Map(&gradients[3 * c]).dot(step));
    }
    const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver(squares);
    for (int a = 0; a < 3; ++a) {
      if (!(solver.eigenvalues()[a] > tolerance::wall_direction * squares.trace())) continue;
      const Point direction = solver.eigenvectors().col(a);
      for (Index c = 0; c < components; ++c)
        Point::Map(&gradients[3 * c]) += direction.dot(sums.col(c)) / solver.eigenvalues()[a] * direction;
    }
  }

 private:
  using Corner = std::tuple<Id, Id, Id>;  ///< a condition, a point, and a face that has both

  [[nodiscard]] std::vector<Id> around(Id face) const {
    std::vector<Id> found;
    const Id condition = links_->condition_on(face);
    for (const Id point : geometry_->ring(face)) {
      const auto first = std::ranges::lower_bound(corners_, Corner(condition, point, 0));
      const auto last = std::ranges::lower_bound(corners_, Corner(condition, point + 1, 0));
      for (auto corner = first; corner != last; ++corner) {
        if (const Id other = std::get<2>(*corner); other != face && std::ranges::count(found, other) == 0)
          found.push_back(other);
      }
    }
    return found;
  }

  [[nodiscard]] Point centre(Id face) const {
    return links_->mesh().centroid(links_->mesh().face(face).cell) + links_->mesh().face(face).arm;
  }

  [[nodiscard]] double value(Id face, Index component) const {
    return links_->value(links_->link(face).site, component);
  }

  const Geometry* geometry_;
  const Links* links_;
  std::vector<Corner> corners_;
};

}  // namespace

Trace trace_on(const Geometry& geometry, const Links& links, std::span<const BoundaryCondition> conditions,
               std::span<const Id> faces, Matrix gradients) {
  const Index components = links.n_components();
  if (gradients.rows() != std::ssize(faces) || gradients.cols() != 3 * components ||
      std::ranges::any_of(faces, [&](Id face) { return face < 0 || face >= links.mesh().n_faces(); }))
    throw std::invalid_argument("The faces and their gradients do not fit the mesh.");
  Trace out{.values = Matrix(faces.size(), components),
            .gradients = std::move(gradients),
            .is_known = Flags(faces.size())};
  const WallNeighbours wall(geometry, links, faces);
  for (Index k = 0; k < std::ssize(faces); ++k) {
    runtime::allow_interrupt(k);
    const CellFace& face = links.mesh().face(faces[k]);
    const Link link = links.link(faces[k]);
    const Point normal = face.area.normalized();
    const double depth = std::max(link.step.dot(normal), tolerance::least_cosine * link.step.norm()) + tiny;
    const bool is_given = link.behind == Behind::value;
    const bool is_corrected =
        is_given ? !conditions[links.condition_on(faces[k])].is_oriented : link.has_value();
    if (is_given) wall.fit(faces[k], std::span(&out.gradients(k, 0), 3 * components));
    out.is_known[k] = link.behind == Behind::unknown ? 0 : 1;
    for (Index c = 0; c < components; ++c) {
      auto gradient = Point::Map(&out.gradients(k, 3 * c));
      const double own = links.value(face.cell, c);
      if (link.behind == Behind::unknown) {
        out.values(k, c) = own + gradient.dot(face.arm);
        continue;
      }
      const double beyond = links.value(link.site, c);
      out.values(k, c) =
          is_given ? beyond : std::lerp(own, beyond, std::clamp(face.arm.dot(normal) / depth, 0.0, 1.0));
      const double oblique = is_corrected ? gradient.dot(link.step - depth * normal) : 0;
      gradient += ((beyond - own - oblique) / depth - gradient.dot(normal)) * normal;
    }
  }
  return out;
}

}  // namespace dgcalculus::recovery
