#include "recovery/cell_shape.hpp"

#include <Eigen/Geometry>

namespace dgcalculus::recovery {
namespace {

/// A cell is too tangled for its signed measure if the signs cancel all but this part of it.
constexpr double least_uncancelled = 0.02;

struct Sample {
  Point x;        ///< from the mean of the nodes
  Point density;  ///< the tangent or the normal, or a solid's determinant and two zeros
  double weight;
};

void add_piece(const CellForm& form, int dim, std::span<const Point> nodes, std::vector<Sample>& samples) {
  const double* shape = form.shapes.data();
  for (const double weight : form.weights) {
    std::array<Point, 4> map;  // the position, then the tangents
    for (int r = 0; r <= dim; ++r) {
      Point sum = Point::Zero();
      for (const Point& node : nodes) sum += *shape++ * node;
      map[r] = sum;
    }
    const Point density = dim == 1 ? map[1] : map[1].cross(map[2]);
    samples.push_back(
        {.x = map[0], .density = dim == 3 ? Point(density.dot(map[3]), 0, 0) : density, .weight = weight});
  }
}

/// A tetrahedron on each edge of each face. The faces need not all turn one way. Each tetrahedron counts as
/// positive, unless the normals add up to zero and the signs leave most of the volume.
void add_polyhedron(const Geometry& geometry, const CellBlock& block, Index cell, const Point& middle,
                    std::vector<Sample>& samples) {
  Point closure = Point::Zero();
  double area = 0;
  for (const Id face : block.cell_faces[cell]) {
    const std::span<const Id> ring = block.faces[face];
    Point centre = Point::Zero();
    for (const Id point : ring)
      centre += (geometry.points[point] - middle) / static_cast<double>(ring.size());
    for (std::size_t k = 0; k < ring.size(); ++k) {
      const std::array<Point, 4> corners{Point::Zero(), centre, geometry.points[ring[k]] - middle,
                                         geometry.points[ring[(k + 1) % ring.size()]] - middle};
      const Point normal = (corners[2] - centre).cross(corners[3] - centre);
      closure += normal;
      area += normal.norm();
      add_piece(block.form, 3, corners, samples);
    }
  }
  double volume = 0;
  double size = 0;
  for (const Sample& sample : samples) {
    volume += sample.weight * sample.density[0];
    size += sample.weight * std::abs(sample.density[0]);
  }
  if (closure.norm() <= 1e-9 * area && std::abs(volume) > 0.7 * size) return;
  for (Sample& sample : samples) sample.density = sample.density.cwiseAbs();
}

/// Turns the samples' weights into shares of the cell. Returns its direction.
Point weigh(int dim, std::vector<Sample>& samples) {
  Point sum = Point::Zero();
  double size = 0;
  for (const Sample& sample : samples) {
    sum += sample.weight * sample.density;
    size += sample.weight * sample.density.norm();
  }
  const Point direction = sum.normalized();
  const bool is_signed = dim > 1 && sum.norm() > least_uncancelled * size;
  double total = 0;
  for (Sample& sample : samples) {
    if (size > 0) sample.weight *= is_signed ? sample.density.dot(direction) : sample.density.norm();
    total += sample.weight;
  }
  for (Sample& sample : samples) sample.weight /= total;
  return direction;
}

Moments central_moments(const std::vector<Sample>& samples, const Point& centroid) {
  Moments moments{};
  for (const Sample& sample : samples) {
    const Point d = sample.x - centroid;
    int second = 0;
    int third = 6;
    for (int a = 0; a < 3; ++a) {
      for (int b = a; b < 3; ++b) {
        const double product = sample.weight * d[a] * d[b];
        moments[second++] += product;
        for (int c = b; c < 3; ++c) moments[third++] += product * d[c];
      }
    }
  }
  return moments;
}

}  // namespace

CellShape measure_cell(const Geometry& geometry, const CellBlock& block, Index cell, bool with_moments) {
  const CellForm& form = block.form;
  const std::span<const Id> nodes = std::span(block.nodes).subspan(cell * form.width, form.width);
  Point middle = Point::Zero();
  for (const Id node : nodes) middle += geometry.points[node];
  middle /= static_cast<double>(form.width);

  thread_local std::vector<Sample> samples;
  thread_local std::vector<Point> corners;
  samples.clear();
  if (block.cell_faces.size() > 0) add_polyhedron(geometry, block, cell, middle, samples);
  for (Index piece = 0; piece < form.pieces.size(); ++piece) {
    corners.clear();
    for (const Id k : form.pieces[piece])
      corners.push_back(k == no_id ? Point::Zero() : Point(geometry.points[nodes[k]] - middle));
    add_piece(form, geometry.dim, corners, samples);
  }
  const Point direction = weigh(geometry.dim, samples);
  Point centroid = Point::Zero();
  for (const Sample& sample : samples) centroid += sample.weight * sample.x;
  return {.centroid = middle + centroid,
          .direction = direction,
          .moments = with_moments ? central_moments(samples, centroid) : Moments{}};
}

}  // namespace dgcalculus::recovery
