#include "mesh/search/turned_box.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <vector>

#include "mesh/geometry/cell_map.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::mesh {
namespace {

/// A cell's own box must be so many times smaller than that along the coordinates, to repay its cost.
constexpr double least_gain = 8;

Box box_along(const Eigen::Matrix3d& axes, const Mesh& mesh, Index cell) {
  Box box;
  for (const Id node : mesh.nodes(cell)) box.include(Point(axes * mesh.point(node)));
  return box;
}

}  // namespace

std::optional<TurnedBox> TurnedBox::along(const Mesh& mesh, Index cell) {
  if (mesh.is_embedded() || mesh.dim() == 1) return std::nullopt;
  const std::span<const Id> nodes = mesh.nodes(cell);
  const Box plain = node_box(mesh, cell);
  const Point size = plain.upper - plain.lower;
  Point middle = Point::Zero();
  for (const Id node : nodes) middle += (mesh.point(node) - plain.lower) / static_cast<double>(nodes.size());
  Eigen::Matrix3d spread = Eigen::Matrix3d::Zero();
  for (const Id node : nodes) {
    const Point offset = (mesh.point(node) - plain.lower - middle) / size.maxCoeff();
    spread += offset * offset.transpose();
  }
  // The unused axis of a plane mesh stays the last.
  if (mesh.dim() == 2) spread(2, 2) = 2 * spread.trace();
  const Eigen::Matrix3d axes =
      Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>(spread).eigenvectors().transpose();
  const Box own = box_along(axes, mesh, cell);
  const Point own_size = own.upper - own.lower;
  double gain = 1;
  for (int a = 0; a < mesh.dim(); ++a) gain *= size[a] / own_size[a];
  if (!(gain > least_gain)) return std::nullopt;
  return TurnedBox(axes, own_size);
}

void TurnedBox::include(const Mesh& mesh, std::span<const Id> cells, const Point& margin) {
  for (const Id cell : cells) {
    runtime::allow_interrupt(cell);
    const Box own = box_along(axes_, mesh, cell);
    const Point reach = axes_.cwiseAbs() * (margin + mesh.dim() * bulge(mesh, cell));  // as in `cell_box`
    box_.include(Box{.lower = own.lower - reach, .upper = own.upper + reach});
  }
}

void TurnedBox::divide(const Mesh& mesh, std::span<Id> cells, Index first) const {
  const Point counts = (box_.upper - box_.lower).cwiseQuotient(cell_size_);
  const Index side = std::max_element(counts.data(), counts.data() + mesh.dim()) - counts.data();
  std::vector<std::pair<double, Id>> places;
  places.reserve(cells.size());
  for (const Id cell : cells) {
    const Box own = box_along(axes_, mesh, cell);
    places.emplace_back(own.lower[side] + own.upper[side], cell);
  }
  std::ranges::nth_element(places, places.begin() + first);
  std::ranges::transform(places, cells.begin(), &std::pair<double, Id>::second);
}

}  // namespace dgcalculus::mesh
