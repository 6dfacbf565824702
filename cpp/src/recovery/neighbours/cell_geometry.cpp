#include "recovery/neighbours/cell_geometry.hpp"

#include <Eigen/Geometry>

#include "recovery/parameters.hpp"
#include "recovery/triple.hpp"

namespace dgcalculus::recovery {
namespace {

struct QuadraturePoint {
  Point x;            ///< from the mean of the nodes
  Point determinant;  ///< the tangent or the normal, or a solid's determinant and two zeros
  double weight;
};

void add_piece(const CellTable& table, int dim, std::span<const Point> nodes,
               std::vector<QuadraturePoint>& samples) {
  const double* shape = table.shapes.data();
  for (const double weight : table.weights) {
    const auto mapped = [&] {  // the position, then the tangents
      Triple sum;
      for (const Point& node : nodes) sum = sum + *shape++ * Triple::of(node);
      return sum;
    };
    const Triple x = mapped();
    Triple determinant = mapped();
    if (dim > 1) determinant = cross(determinant, mapped());
    if (dim > 2) determinant = {.x = dot(determinant, mapped())};
    samples.push_back({.x = x.point(), .determinant = determinant.point(), .weight = weight});
  }
}

/// A tetrahedron on each edge of each face. The faces need not all turn one way. Each tetrahedron counts as
/// positive, unless the normals add up to zero and the signs leave most of the volume.
void add_polyhedron(const Discretisation& discretisation, const CellView& cell, const Point& middle,
                    std::vector<QuadraturePoint>& samples) {
  Point closure = Point::Zero();
  double area = 0;
  for (const Id face : cell.block->cell_faces[cell.number]) {
    const std::span<const Id> ring = cell.block->faces[face];
    Point centre = Point::Zero();
    for (const Id point : ring)
      centre += (discretisation.points[point] - middle) / static_cast<double>(ring.size());
    for (std::size_t k = 0; k < ring.size(); ++k) {
      const std::array<Point, 4> corners{Point::Zero(), centre, discretisation.points[ring[k]] - middle,
                                         discretisation.points[ring[(k + 1) % ring.size()]] - middle};
      const Point normal = (corners[2] - centre).cross(corners[3] - centre);
      closure += normal;
      area += normal.norm();
      add_piece(*cell.table, 3, corners, samples);
    }
  }
  double volume = 0;
  double size = 0;
  for (const QuadraturePoint& sample : samples) {
    volume += sample.weight * sample.determinant[0];
    size += sample.weight * std::abs(sample.determinant[0]);
  }
  if (closure.norm() <= tolerance::tie * area && std::abs(volume) > tolerance::oriented_faces * size) return;
  for (QuadraturePoint& sample : samples) sample.determinant = sample.determinant.cwiseAbs();
}

/// Turns the samples' weights into shares of the cell. Returns its direction.
Point weigh(int dim, std::vector<QuadraturePoint>& samples) {
  Point sum = Point::Zero();
  double size = 0;
  for (const QuadraturePoint& sample : samples) {
    sum += sample.weight * sample.determinant;
    size += sample.weight * sample.determinant.norm();
  }
  const Point direction = sum.normalized();
  const bool is_signed = dim > 1 && sum.norm() > tolerance::oriented_cell * size;
  double total = 0;
  for (QuadraturePoint& sample : samples) {
    if (size > 0) sample.weight *= is_signed ? sample.determinant.dot(direction) : sample.determinant.norm();
    total += sample.weight;
  }
  for (QuadraturePoint& sample : samples) sample.weight /= total;
  return direction;
}

Moments central_moments(const std::vector<QuadraturePoint>& samples, const Point& centroid) {
  Moments moments{};
  for (const QuadraturePoint& sample : samples) {
    const Point d = sample.x - centroid;
    int second = 0;
    int third = 6;
#pragma GCC unroll 3
    for (int a = 0; a < 3; ++a) {
#pragma GCC unroll 3
      for (int b = a; b < 3; ++b) {
        const double product = sample.weight * d[a] * d[b];
        moments[second++] += product;
#pragma GCC unroll 3
        for (int c = b; c < 3; ++c) moments[third++] += product * d[c];
      }
    }
  }
  return moments;
}

}  // namespace

[[gnu::flatten]] CellGeometry measure_cell(const Discretisation& discretisation, const CellView& cell,
                                           bool with_moments) {
  const CellTable& table = *cell.table;
  const std::span<const Id> nodes = cell.nodes();
  Point middle = Point::Zero();
  for (const Id node : nodes) middle += discretisation.points[node];
  middle /= static_cast<double>(nodes.size());

  thread_local std::vector<QuadraturePoint> samples;
  thread_local std::vector<Point> corners;
  samples.clear();
  if (cell.block->cell_faces.size() > 0) add_polyhedron(discretisation, cell, middle, samples);
  for (Index piece = 0; piece < table.pieces.size(); ++piece) {
    corners.clear();
    for (const Id k : table.pieces[piece])
      corners.push_back(k == no_id ? Point::Zero() : Point(discretisation.points[nodes[k]] - middle));
    add_piece(table, discretisation.dim, corners, samples);
  }
  const Point direction = weigh(discretisation.dim, samples);
  Point centroid = Point::Zero();
  for (const QuadraturePoint& sample : samples) centroid += sample.weight * sample.x;
  return {.centroid = middle + centroid,
          .direction = direction,
          .moments = with_moments ? central_moments(samples, centroid) : Moments{}};
}

}  // namespace dgcalculus::recovery
