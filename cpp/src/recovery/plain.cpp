#include "recovery/plain.hpp"

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <algorithm>

namespace dgcalculus::recovery {
namespace {

using Eigen::Matrix3d;

/// A corner's volume over the product of its edges. Below the first it counts less, and below the second it
/// has collapsed.
constexpr double good_corner = 1e-7;
constexpr double least_corner = 1e-11;

/// Near a boundary the means at a cell's nodes draw together. They must keep this part of its volume.
constexpr double least_volume = 1e-3;

/// The rises of up to three components.
[[gnu::always_inline]] inline Point rises(const Rows& rows, Id from, Id to) {
  const auto rise = [&](std::size_t c) { return c < rows.size() ? rows[c][to] - rows[c][from] : 0; };
  return {rise(0), rise(1), rise(2)};
}

/// Calls `visit(weight, slopes)` for each sound corner at a point. A column of `slopes` is a component of
/// `rises_to(member)`.
void for_corners(const Sites& sites, Id site, const auto& rises_to, const auto& visit) {
  const Cloud& cloud = sites.cloud();
  const Geometry& geometry = cloud.geometry();
  const int dim = geometry.dim;
  const auto corner = [&](const CellForm& form, const Id* nodes, const Id* members, Index node) {
    std::array<Point, 3> edges{Point::Zero(), Point::Zero(), Point::Zero()};
    std::array<Point, 3> steps = edges;
    for (int r = 0; r < dim; ++r) {
      for (Index k = form.corners.starts[node * dim + r]; k < form.corners.starts[node * dim + r + 1]; ++k) {
        const Id other = form.corners.items[k];
        if (sites.present()[members[other]] == 0) return;
        edges[r] += form.corner_weights[k] * (geometry.points[nodes[other]] - geometry.points[nodes[node]]);
        steps[r] += form.corner_weights[k] * rises_to(members[other]);
      }
    }
    if (dim == 1) edges[1] = edges[0].unitOrthogonal();
    if (dim < 3) edges[2] = edges[0].cross(edges[1]);
    const Point normal = edges[1].cross(edges[2]);
    const double volume = edges[0].dot(normal);
    const double quality =
        squared(volume) / (edges[0].squaredNorm() * edges[1].squaredNorm() * edges[2].squaredNorm());
    if (!(quality > squared(least_corner))) return;
    const std::array<Point, 3> duals{normal, edges[2].cross(edges[0]), edges[0].cross(edges[1])};
    Matrix3d slopes;
    for (int c = 0; c < 3; ++c)
      slopes.col(c) =
          (duals[0] * steps[0][c] + duals[1] * steps[1][c] + duals[2] * steps[2][c]) * (1 / volume);
    visit(std::min(1.0, quality * (1 / squared(good_corner))), slopes);
  };
  if (geometry.blocks.empty()) return;
  for (const Id cell : cloud.links()[site]) {
    const auto [block, number] = cloud.find(cell);
    if (block->form.corners.size() == 0) continue;
    const std::span<const Id> members = cloud.members()[cell];
    for (Index node = 0; node < std::ssize(members); ++node) {
      if (members[node] == site)
        corner(block->form, &block->nodes[number * block->form.width], members.data(), node);
    }
  }
}

[[gnu::flatten]] std::optional<Matrix3d> at_point(const Sites& sites, Id site, const Rows& rows) {
  Matrix3d sum = Matrix3d::Zero();
  double total = 0;
  for_corners(
      sites, site, [&](Id other) { return rises(rows, site, other); },
      [&](double weight, const Matrix3d& slopes) {
        sum += weight * slopes;
        total += weight;
      });
  return total > 0 ? std::optional<Matrix3d>(sum / total) : std::nullopt;
}

/// Each node gets the mean value of its cells, at the mean of their centroids. So a linear field is exact.
std::optional<Matrix3d> in_cell(const Sites& sites, Id cell, const Rows& rows) {
  const Cloud& cloud = sites.cloud();
  const Span& span = cloud.span(cell);
  const auto [block, number] = cloud.find(cell);
  const std::span<const Id> nodes =
      std::span(block->nodes).subspan(number * block->form.width, block->form.width);
  Point middle = Point::Zero();
  for (const Id node : nodes) middle += cloud.geometry().points[node] / static_cast<double>(nodes.size());
  Matrix3d own = Matrix3d::Zero();
  own.diagonal().tail(3 - span.rank).setOnes();
  Matrix3d places = own;
  Matrix3d values = Matrix3d::Zero();
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    Point place = Point::Zero();
    Point value = Point::Zero();
    double count = 0;
    for (const Id other : cloud.members()[cloud.links()[cell][k]]) {
      const std::optional<Point> offset = cloud.offset(cell, other);
      if (sites.present()[other] == 0 || !offset) continue;
      place += *offset;
      value += rises(rows, cell, other);
      ++count;
    }
    const Point test = span.axes.transpose() * (cloud.geometry().points[nodes[k]] - middle);
    own += test * test.transpose();
    places += test / count * (span.axes.transpose() * place).transpose();
    values += test / count * value.transpose();
  }
  if (span.rank == 0 || !(places.determinant() > least_volume * own.determinant())) return std::nullopt;
  if (!(own.determinant() > 1e-14 * own.diagonal().prod())) return std::nullopt;  // Rounding decides it.
  return span.axes * (places.inverse() * values);
}

}  // namespace

std::vector<Slopes> plain_slopes(Sites& sites, const Rows& rows, std::span<const Part> parts) {
  const Cloud& cloud = sites.cloud();
  std::vector<Slopes> slopes;
  for (const Part& part : parts) slopes.emplace_back(sites.size(), part.count, unknown);
  Flags left(sites.size(), 0);
  sites.for_each(sites.present(), 200, [&](Id site) {
    const auto found =
        cloud.place() == Place::points ? at_point(sites, site, rows) : in_cell(sites, site, rows);
    left[site] = found ? 0 : 1;
    if (!found) return;
    const Matrix3d along = cloud.span(site).along(*found);
    for (std::size_t k = 0; k < parts.size(); ++k)
      std::copy_n(&along(0, parts[k].first), 3 * parts[k].count, slopes[k][site].data());
  });
  sites.add_reach(1);
  fit(sites, left, rows, {.degree = 1}, [&](Id site, const Fit& found) {
    if (!found.is_whole() && !cloud.is_periodic()) return;  // Two periodic cells have no slope across.
    for (std::size_t k = 0; k < parts.size(); ++k) slopes[k][site] = found.slope(parts[k]);
  });
  return slopes;
}

std::optional<Matrix3d> plain_spread(const Sites& sites, Id site, const Rows& rows) {
  if (sites.cloud().place() != Place::points) return std::nullopt;
  for (const CellBlock& block : sites.cloud().geometry().blocks) {  // Quadratic cells agree, right or wrong.
    if (block.form.corners.size() > 0 && block.form.corners[0].size() > 1) return std::nullopt;
  }
  const std::optional<Matrix3d> mean = at_point(sites, site, rows);
  if (!mean) return std::nullopt;
  Matrix3d sum = Matrix3d::Zero();
  double total = 0;
  for_corners(
      sites, site, [&](Id other) { return rises(rows, site, other); },
      [&](double weight, const Matrix3d& slopes) {
        const Matrix3d miss = sites.cloud().span(site).along(Matrix3d(slopes - *mean));
        sum += weight * miss * miss.transpose();
        total += weight;
      });
  return sum / total;
}

double plain_size(const Sites& sites, Id site, const std::function<double(Id)>& rise) {
  double sum = 0;
  double total = tiny;
  if (sites.cloud().place() != Place::points) return 0;
  for_corners(
      sites, site, [&](Id other) { return Point(rise(other), 0, 0); },
      [&](double weight, const Matrix3d& slopes) {
        sum += weight * slopes.col(0).squaredNorm();
        total += weight;
      });
  return sum / total;
}

}  // namespace dgcalculus::recovery
