#include "recovery/neighbours/surfaces.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "recovery/neighbours/sites.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::recovery {
namespace {

/// The links of one point, seen as those on a surface of some rank.
class LinkFan {
 public:
  /// The offsets come in the order of their lengths.
  LinkFan(const std::vector<Point>& offsets, int rank)
      : space_{.axes = Eigen::Matrix3d::Zero(), .rank = rank} {
    // The first tangents are the nearest links that differ by 30 degrees.
    int spanned = 0;
    for (const Point& offset : offsets) {
      const Point fresh = offset - space_.along(offset);
      if (spanned == rank || 2 * fresh.norm() < (1 - tolerance::tie) * offset.norm()) continue;
      space_.axes.col(spanned++) = fresh.normalized();
      near_ = tuning::crossing_link * (1 + tolerance::tie) * offset.norm();
    }
    if (spanned < rank) near_ = std::numeric_limits<double>::infinity();
    Eigen::Matrix3d directions = Eigen::Matrix3d::Zero();
    for (const Point& offset : offsets) {
      if (!crosses(offset)) directions += offset * offset.transpose() / offset.squaredNorm();
    }
    const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver(directions);
    is_flat_ = spanned == rank &&
               solver.eigenvalues().head(3 - rank).sum() < tuning::surface_thickness * directions.trace();
    space_.axes.leftCols(rank) = solver.eigenvectors().rightCols(rank);

    // Between two other sheets, a point is in a volume with thin cells.
    Point first = Point::Zero();
    for (const Point& offset : offsets) {
      if (!crosses(offset)) continue;
      const Point across = offset - space_.along(offset);
      if (first.isZero(0)) first = across;
      if (first.dot(across) < 0) is_flat_ = false;
    }
  }

  [[nodiscard]] const TangentSpace& space() const { return space_; }
  [[nodiscard]] bool is_flat() const { return is_flat_; }

  /// Takes the space of the neighbours' mean projector, if its own is more than 30 degrees from that.
  void conform(const Eigen::Matrix3d& projector, double nearest) {
    const Eigen::MatrixXd axes =
        Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>(projector).eigenvectors().rightCols(space_.rank);
    if (4 * (space_.rank - (axes.transpose() * space_.axes).squaredNorm()) < 1 + tolerance::tie) return;
    space_.axes.leftCols(space_.rank) = axes;
    near_ = tuning::crossing_link * (1 + tolerance::tie) * nearest;
  }

  /// Whether a link leads across a gap, to another part of the surface.
  [[nodiscard]] bool crosses(const Point& offset) const {
    return offset.norm() > near_ && 2 * space_.along(offset).squaredNorm() < offset.squaredNorm();
  }

 private:
  TangentSpace space_;
  double near_ = 0;
  bool is_flat_ = false;
};

/// One a point, or none if too many are not flat.
std::vector<LinkFan> link_fans(const std::vector<Point>& points, const Lists& links, int rank) {
  std::vector<Id> order;
  std::vector<LinkFan> fans;
  std::vector<Point> offsets;
  double exceptions = 0;
  for (Index k = 0; k < links.size(); ++k) {
    runtime::allow_interrupt(k);
    const Id point = links[k][0];
    offsets.emplace_back(points[links[k][1]] - points[point]);
    if (k + 1 < links.size() && links[k + 1][0] == point) continue;
    order.push_back(point);
    exceptions += fans.emplace_back(offsets, rank).is_flat() ? 0 : 1;
    if (exceptions > tuning::surface_exceptions * static_cast<double>(points.size())) return {};
    offsets.clear();
  }
  if (fans.size() < points.size()) return {};
  std::vector<LinkFan> by_point = fans;
  for (std::size_t k = 0; k < fans.size(); ++k) by_point[order[k]] = fans[k];
  return by_point;
}

/// Among random points, some have all their near neighbours in one line, and take a far one for a tangent.
void conform_to_neighbours(std::vector<LinkFan>& fans, const std::vector<Point>& points, const Lists& links) {
  std::vector<Eigen::Matrix3d> projectors(fans.size(), Eigen::Matrix3d::Zero());
  Numbers nearest(fans.size(), std::numeric_limits<double>::infinity());
  for (Index k = 0; k < links.size(); ++k) {
    const Id from = links[k][0];
    const LinkFan& other = fans[links[k][1]];
    const double length = (points[links[k][1]] - points[from]).norm();
    nearest[from] = std::min(nearest[from], length);
    projectors[from] += other.space().axes * other.space().axes.transpose();
  }
  for (std::size_t point = 0; point < fans.size(); ++point)
    fans[point].conform(projectors[point], nearest[point]);
}

bool turns_smoothly(const Surface& surface) {
  const auto projector = [&](Index point) -> Eigen::Matrix3d {
    return surface.tangent_spaces[point].axes * surface.tangent_spaces[point].axes.transpose();
  };
  const Index count = std::ssize(surface.tangent_spaces);
  Eigen::Matrix3d mean = Eigen::Matrix3d::Zero();
  for (Index point = 0; point < count; ++point) mean += projector(point) / count;
  double far = 0;
  for (Index point = 0; point < count; ++point)
    far += (projector(point) - mean).norm() / static_cast<double>(count);
  double near = 0;
  for (Index k = 0; k < surface.links.size(); ++k)
    near += (projector(surface.links[k][0]) - projector(surface.links[k][1])).norm();
  return far > tolerance::tie &&
         near < tuning::surface_turn * far * static_cast<double>(surface.links.size());
}

}  // namespace

std::optional<Surface> find_surface(const std::vector<Point>& points, int dim, const Lists& links) {
  for (int rank = 1; rank < dim; ++rank) {
    std::vector<LinkFan> fans = link_fans(points, links, rank);
    if (fans.empty()) continue;
    conform_to_neighbours(fans, points, links);
    Surface surface;
    for (const LinkFan& fan : fans) surface.tangent_spaces.push_back(fan.space());
    for (Index k = 0; k < links.size(); ++k) {
      const Id from = links[k][0];
      const Id to = links[k][1];
      const Point offset = points[to] - points[from];
      if (fans[from].crosses(offset) || fans[to].crosses(offset)) continue;
      surface.links.items.insert(surface.links.items.end(), {from, to});
      surface.links.end_list();
    }
    if (turns_smoothly(surface)) return surface;
  }
  return std::nullopt;
}

}  // namespace dgcalculus::recovery
