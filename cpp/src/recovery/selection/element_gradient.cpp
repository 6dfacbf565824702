#include "recovery/selection/element_gradient.hpp"

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <algorithm>

#include "recovery/triple.hpp"

namespace dgcalculus::recovery {
namespace {

using Eigen::Matrix3d;

/// The differences of up to three components.
[[gnu::always_inline]] inline Triple differences(const ValueArrays& arrays, Id from, Id to) {
  const auto difference = [&](std::size_t c) {
    return c < arrays.size() ? arrays[c][to] - arrays[c][from] : 0;
  };
  return {.x = difference(0), .y = difference(1), .z = difference(2)};
}

/// A column for each of `Count` components.
template <int Count>
using Columns = Eigen::Matrix<double, 3, Count>;

/// Calls `visit(weight, gradients, first edge)` for each corner that is not collapsed at a point. A column of
/// `gradients` is one of the first `Count` components of `differences_to(member)`.
template <int Count>
void for_corners(const Sites& sites, Id site, const auto& differences_to, const auto& visit) {
  const Cloud& cloud = sites.cloud();
  const Index dim = cloud.dim();
  const std::uint8_t* present = sites.present().data();
  const Point* points = &cloud.point(0);
  const auto corner = [&](const CellTable& table, const Id* nodes, const Id* members, Index node) {
    const Index* starts = &table.stencils.starts[node * dim];
    const Point& own = points[nodes[node]];
    bool is_whole = true;
    const auto along = [&](Index r, Triple& edge, Triple& step) {
      if (r >= dim) return;
      for (Index k = starts[r]; k < starts[r + 1]; ++k) {
        const Id other = table.stencils.items[k];
        is_whole = is_whole && present[members[other]] != 0;
        edge = edge + table.stencil_weights[k] * (Triple::of(points[nodes[other]]) - Triple::of(own));
        step = step + table.stencil_weights[k] * differences_to(members[other]);
      }
    };
    std::array<Triple, 3> edges;
    std::array<Triple, 3> steps;
    along(0, edges[0], steps[0]);
    along(1, edges[1], steps[1]);
    along(2, edges[2], steps[2]);
    if (!is_whole) return;

    if (dim == 1) edges[1] = Triple::of(edges[0].point().unitOrthogonal());
    if (dim < 3) edges[2] = cross(edges[0], edges[1]);
    const std::array<Triple, 3> duals{cross(edges[1], edges[2]), cross(edges[2], edges[0]),
                                      cross(edges[0], edges[1])};
    const double volume = dot(edges[0], duals[0]);
    const double lengths = dot(edges[0], edges[0]) * dot(edges[1], edges[1]) * dot(edges[2], edges[2]);
    const double quality = squared(volume) / lengths;
    if (!(quality > squared(tolerance::collapsed_corner))) return;
    const auto gradient = [&, inverse = 1 / volume](double Triple::* c) {
      return (inverse * (steps[0].*c * duals[0] + steps[1].*c * duals[1] + steps[2].*c * duals[2])).point();
    };
    Columns<Count> gradients;
    gradients.col(0) = gradient(&Triple::x);
    if constexpr (Count > 1) gradients.template rightCols<2>() << gradient(&Triple::y), gradient(&Triple::z);
    visit(std::min(1.0, quality * (1 / squared(tolerance::flat_corner))), gradients, edges[0].point());
  };
  cloud.for_cells_at(site, [&](const CellView& cell, std::span<const Id> members, Index node) {
    if (cell.table->stencils.size() > 0) corner(*cell.table, cell.nodes().data(), members.data(), node);
  });
}

/// The same for the components of some arrays.
template <int Count>
void for_corners_of(const Sites& sites, Id site, const ValueArrays& arrays, const auto& visit) {
  const auto differences_to = [&, first = arrays[0]](Id other) {
    return Count == 1 ? Triple{.x = first[other] - first[site]} : differences(arrays, site, other);
  };
  for_corners<Count>(sites, site, differences_to, visit);
}

/// Each line gives the part of the gradient along it. This is the least-squares solution for them all.
std::optional<Matrix3d> at_junction(const Sites& sites, Id site, const ValueArrays& arrays) {
  const TangentSpace& space = sites.cloud().tangent_space(site);
  Matrix3d sum = Matrix3d::Zero();
  Matrix3d normal = Matrix3d::Identity() - space.axes * space.axes.transpose();
  for_corners_of<3>(sites, site, arrays,
                    [&](double /*weight*/, const Matrix3d& gradients, const Point& edge) {
                      sum += space.along(gradients);
                      normal += space.along(edge) * space.along(edge).transpose() / edge.squaredNorm();
                    });
  if (!(normal.determinant() > tolerance::rounding)) return std::nullopt;
  return normal.inverse() * sum;
}

template <int Count>
[[gnu::flatten]] std::optional<Matrix3d> mean_of_corners(const Sites& sites, Id site,
                                                         const ValueArrays& arrays) {
  Columns<Count> sum = Columns<Count>::Zero();
  double total = 0;
  for_corners_of<Count>(sites, site, arrays,
                        [&](double weight, const Columns<Count>& gradients, const Point& /*edge*/) {
                          sum += weight * gradients;
                          total += weight;
                        });
  if (total == 0) return std::nullopt;
  Matrix3d mean = Matrix3d::Zero();
  mean.leftCols<Count>() = sum / total;
  return mean;
}

std::optional<Matrix3d> at_point(const Sites& sites, Id site, const ValueArrays& arrays) {
  if (sites.cloud().tangent_space(site).rank > sites.cloud().dim()) return at_junction(sites, site, arrays);
  return arrays.size() == 1 ? mean_of_corners<1>(sites, site, arrays)
                            : mean_of_corners<3>(sites, site, arrays);
}

template <int Count>
[[gnu::flatten]] Matrix3d covariance_of_corners(const Sites& sites, Id site, const ValueArrays& arrays,
                                                const Gradient& mean) {
  Columns<Count> padded = Columns<Count>::Zero();
  std::copy_n(mean.data(), mean.size(), padded.data());
  Matrix3d sum = Matrix3d::Zero();
  double total = tiny;
  for_corners_of<Count>(sites, site, arrays,
                        [&](double weight, const Columns<Count>& gradients, const Point& /*edge*/) {
                          const Columns<Count> difference =
                              sites.cloud().tangent_space(site).along(Columns<Count>(gradients - padded));
                          sum.noalias() += (weight * difference).lazyProduct(difference.transpose());
                          total += weight;
                        });
  return sum / total;
}

/// Each node gets the mean value of its cells, at the mean of their centroids. So a linear field is exact.
[[gnu::flatten]] std::optional<Matrix3d> in_cell(const Sites& sites, Id cell, const ValueArrays& arrays) {
  const Cloud& cloud = sites.cloud();
  const TangentSpace& space = cloud.tangent_space(cell);
  const std::span<const Id> nodes = cloud.cell(cell).nodes();
  Point middle = Point::Zero();
  for (const Id node : nodes) middle += cloud.point(node) / static_cast<double>(nodes.size());
  Matrix3d own = Matrix3d::Zero();
  own.diagonal().tail(3 - space.rank).setOnes();
  Matrix3d places = own;
  Matrix3d values = Matrix3d::Zero();
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    Triple place;
    Triple value;
    double count = 0;
    for (const Id other : unless_pole(cloud.members()[cloud.links()[cell][k]])) {
      const std::optional<Point> offset = cloud.offset(cell, other);
      if (sites.present()[other] == 0 || !offset) continue;
      place = place + Triple::of(*offset);
      value = value + differences(arrays, cell, other);
      ++count;
    }
    const Point test = space.axes.transpose() * (cloud.point(nodes[k]) - middle);
    own += test * test.transpose();
    places += test / count * (space.axes.transpose() * place.point()).transpose();
    values += test / count * value.point().transpose();
  }
  if (space.rank == 0 || !(places.determinant() > tolerance::nodal_volume * own.determinant()))
    return std::nullopt;
  if (!(own.determinant() > tolerance::rounding * own.diagonal().prod()))
    return std::nullopt;  // Rounding decides it.
  return space.axes * (places.inverse() * values);
}

}  // namespace

std::vector<Gradients> element_gradients(Sites& sites, const ValueArrays& arrays,
                                         std::span<const ComponentRange> ranges) {
  const Cloud& cloud = sites.cloud();
  std::vector<Gradients> gradients;
  for (const ComponentRange& range : ranges) gradients.emplace_back(sites.size(), range.count, unknown);
  Flags left(sites.size(), 0);
  sites.for_each(sites.present(), 200, [&](Id site) {
    const auto found =
        cloud.location() == Location::points ? at_point(sites, site, arrays) : in_cell(sites, site, arrays);
    left[site] = found ? 0 : 1;
    if (!found) return;
    const Matrix3d along = cloud.tangent_space(site).along(*found);
    for (std::size_t k = 0; k < ranges.size(); ++k)
      std::copy_n(&along(0, ranges[k].first), 3 * ranges[k].count, gradients[k][site].data());
  });
  sites.add_reach(1);
  fit(sites, left, arrays, {.degree = 1}, [&](Id site, const Fit& found) {
    if (!found.has_full_rank() && !cloud.is_periodic())
      return;  // Two periodic cells have no gradient across.
    for (std::size_t k = 0; k < ranges.size(); ++k) gradients[k][site] = found.gradient(ranges[k]);
  });
  return gradients;
}

Matrix3d element_covariance(const Sites& sites, Id site, const ValueArrays& arrays, const Gradient& mean) {
  if (sites.cloud().location() != Location::points) return Matrix3d::Zero();
  return arrays.size() == 1 ? covariance_of_corners<1>(sites, site, arrays, mean)
                            : covariance_of_corners<3>(sites, site, arrays, mean);
}

double mean_squared_element_gradient(const Sites& sites, Id site,
                                     const std::function<double(Id)>& difference) {
  double sum = 0;
  double total = tiny;
  if (sites.cloud().location() != Location::points) return 0;
  for_corners<1>(
      sites, site, [&](Id other) { return Triple{.x = difference(other)}; },
      [&](double weight, const Point& gradients, const Point& /*edge*/) {
        sum += weight * gradients.squaredNorm();
        total += weight;
      });
  return sum / total;
}

}  // namespace dgcalculus::recovery
