#include "nonlinear/limiter.hpp"

#include <limits>
#include <stdexcept>

#include "dgcalculus/runtime/threads.hpp"
#include "mesh/geometry/cell_map.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::nonlinear {
namespace {

constexpr double lowest = -std::numeric_limits<double>::infinity();

/// Calls `task(cell, vertex)`, with one number for the copies of a vertex on periodic sides.
template <class Task>
void for_each_vertex(const mesh::Mesh& mesh, const Task& task) {
  for (Index cell = 0; cell < mesh.n_cells(); ++cell) {
    runtime::allow_interrupt(cell);
    const mesh::CellGroup& group = mesh.group(cell);
    const Index count = group.type != nullptr ? n_vertices(group.shape()) : group.polytope->n_vertices;
    for (const Id point : mesh.nodes(cell).first(count > 0 ? count : group.width))
      task(cell, mesh.periodicity().origin(point).first);
  }
}

void check_shape(const ConstRows& values, Index rows, Index cols) {
  if (values.rows() != rows || values.cols() != cols)
    throw std::invalid_argument("The values do not fit the mesh.");
}

}  // namespace

Matrix largest_at_vertices(const mesh::Mesh& mesh, const ConstRows& values) {
  check_shape(values, values.rows(), mesh.n_cells());
  Matrix out = Matrix::Constant(values.rows(), mesh.n_points(), lowest);
  for_each_vertex(mesh, [&](Index cell, Id point) {
    for (Index i = 0; i < out.rows(); ++i) out(i, point) = std::max(out(i, point), values(i, cell));
  });
  return out;
}

Matrix largest_in_cells(const mesh::Mesh& mesh, const ConstRows& values) {
  check_shape(values, values.rows(), mesh.n_points());
  Matrix out = Matrix::Constant(values.rows(), mesh.n_cells(), lowest);
  for_each_vertex(mesh, [&](Index cell, Id point) {
    for (Index i = 0; i < out.rows(); ++i) out(i, cell) = std::max(out(i, cell), values(i, point));
  });
  return out;
}

Matrix plane_ranges(const mesh::Mesh& mesh, std::span<const Id> cells, const ConstRows& centroids,
                    const ConstRows& gradients) {
  const Index dim = mesh.dim();
  const Index components = gradients.rows() / dim;
  check_shape(centroids, dim, std::ssize(cells));
  check_shape(gradients, components * dim, std::ssize(cells));
  Matrix ranges = Matrix::Zero(2 * components, std::ssize(cells));
  for (Index c = 0; c < std::ssize(cells); ++c) {
    runtime::allow_interrupt(c);
    if (cells[c] < 0 || cells[c] >= mesh.n_cells()) throw std::invalid_argument("There is no such cell.");
    const Point bulge = mesh::bulge(mesh, cells[c]);  // A curved cell reaches past its nodes.
    Point centroid = Point::Zero();
    centroid.head(dim) = centroids.col(c);
    for (Index i = 0; i < components; ++i) {
      Point gradient = Point::Zero();
      gradient.head(dim) = gradients.col(c).segment(i * dim, dim);
      const double margin = gradient.cwiseAbs().dot(bulge);
      for (const Id node : mesh.nodes(cells[c])) {
        const double value = gradient.dot(mesh.point(node) - centroid);
        ranges(i, c) = std::max(ranges(i, c), margin + value);
        ranges(components + i, c) = std::max(ranges(components + i, c), margin - value);
      }
    }
  }
  return ranges;
}

Matrix scale_factors(const ConstRows& means, const ConstRows& ranges, const ConstRows& allowed) {
  check_shape(ranges, 2 * means.rows(), means.cols());
  check_shape(allowed, 2 * means.rows(), means.cols());
  Matrix factors = Matrix::Ones(means.rows(), means.cols());
  for (Index row = 0; row < ranges.rows(); ++row) {
    const Index i = row % means.rows();
    for (Index cell = 0; cell < means.cols(); ++cell) {
      const double level = row == i ? means(i, cell) : -means(i, cell);
      const double room = allowed(row, cell) - level;
      const double reach = ranges(row, cell) - level;
      if (reach > room) factors(i, cell) = std::min(factors(i, cell), room > 0 ? room / reach : 0.0);
    }
  }
  return factors;
}

void scale_about_means(const Space& space, const ConstRows& means, const ConstRows& factors,
                       Coefficients field) {
  space.check_size(field.cols());
  check_shape(means, field.rows(), space.mesh().n_cells());
  if (factors.rows() != 1) check_shape(factors, field.rows(), means.cols());
  check_shape(factors, factors.rows(), means.cols());
  runtime::parallel_ranges(means.cols(), 4096, 10 * field.rows(), [&](Index first, Index last) {
    for (Index i = 0; i < field.rows(); ++i) {
      for (Index cell = first; cell < last; ++cell) {
        const double factor = factors(i % factors.rows(), cell);
        if (factor == 1) continue;
        field.row(i).segment(space.offset(cell), space.n_modes(cell)) *= factor;
        field(i, space.offset(cell)) += (1 - factor) * means(i, cell);  // The first basis function is 1.
      }
    }
  });
}

}  // namespace dgcalculus::nonlinear
