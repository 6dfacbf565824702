#include "dgcalculus/calculus/evaluation.hpp"

#include <algorithm>
#include <limits>
#include <mutex>
#include <stdexcept>

#include "calculus/derivative/arguments.hpp"
#include "calculus/nonconforming/local_basis.hpp"
#include "calculus/quadrature/batches.hpp"
#include "dgcalculus/runtime/threads.hpp"
#include "mesh/geometry/pieces.hpp"
#include "mesh/search/proximity.hpp"
#include "mesh/search/walker.hpp"
#include "reference/basis.hpp"
#include "reference/coordinates.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::calculus {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr Index points_per_task = 1024;

/// Whether a small step from the point along the limit's axis stays in the cell. A step along a facet does.
bool leads_inside(const mesh::Mesh& mesh, const mesh::Hit& hit, const Limit& limit) {
  if (mesh.is_polytope(hit.cell)) {
    const mesh::Box box = node_box(mesh, hit.cell);
    const double length =
        std::max(1e-7 * (box.upper - box.lower).norm(), 64 * cell_tolerance(mesh, hit.cell));
    const Eigen::Matrix3d& axes = mesh.polytopes().body(hit.cell).axes;
    Point step = static_cast<int>(limit.side) * length * axes.col(limit.axis);
    step.tail(3 - mesh.cell_dim()).setZero();
    const Point x = mesh.point(mesh.nodes(hit.cell)[0]) + axes.transpose() * (hit.xi + step);
    return hit.facets == 0 || search_polytope(mesh, hit.cell, x).has_value();
  }
  constexpr double parallel = 1e-10;
  const reference::Shape shape = mesh.group(hit.cell).shape();
  const Point step = mesh::CellMap(mesh, hit.cell).inverse(hit.xi).col(limit.axis).normalized();
  for (int f = 0; f < n_facets(shape); ++f) {
    const double rise = static_cast<int>(limit.side) * facet_coordinate(shape, f).gradient.dot(step);
    if ((hit.facets >> f & 1U) != 0 && rise < -parallel) return false;
  }
  return true;
}

/// From the cells that hold `x` to those that give its value.
void choose_cells(const mesh::Mesh& mesh, const Point& x, const Limit& limit, std::vector<mesh::Hit>& hits) {
  if (mesh.periodicity().any() && !hits.empty() && hits[0].facets != 0) {
    std::vector<mesh::Hit> beyond;
    const std::vector<Point> copies = mesh.periodicity().copies(x);
    for (const Point& copy : std::span(copies).subspan(1)) {
      mesh.locator().find(copy, beyond);
      hits.insert(hits.end(), beyond.begin(), beyond.end());
    }
  }
  if (hits.empty() && limit.extrapolate && x.allFinite()) hits.push_back(mesh.locator().nearest(x));
  if (hits.size() < 2 || limit.side == Side::full) return;
  if (limit.by_number) {
    hits = {limit.side == Side::minus ? hits.front() : hits.back()};
    return;
  }
  const auto wanted = [&](const mesh::Hit& hit) { return leads_inside(mesh, hit, limit); };
  if (std::ranges::any_of(hits, wanted)) std::erase_if(hits, std::not_fn(wanted));
}

void add_values(const ConstCoefficients& field, Index offset, const Vector& basis, double* values) {
  for (Index c = 0; c < field.rows(); ++c) values[c] += basis.dot(field.row(c).segment(offset, basis.size()));
}

Matrix sample_pieces(const Space& space, const ConstCoefficients& field, const mesh::CellGroup& cells,
                     const Matrix& xi) {
  const mesh::Mesh& mesh = space.mesh();
  const LocalBasis basis(space);
  std::vector<Matrix> parts(cells.size());
  runtime::parallel_ranges(cells.size(), 64, 100 * xi.rows(), [&](Index first, Index last) {
    for (Index i = first; i < last; ++i) {
      const mesh::PointSet points = simplex_points(mesh, cells.first + i, xi);
      parts[i].resize(mesh.dim() + field.rows(), points.size());
      parts[i] << points.x.topRows(mesh.dim()), values_of(space, field, points.cell, basis.values(points));
    }
  });
  Index size = 0;
  for (const Matrix& part : parts) size += part.cols();
  Matrix samples(mesh.dim() + field.rows(), size);
  for (Index column = 0; const Matrix& part : parts)
    samples.middleCols(std::exchange(column, column + part.cols()), part.cols()) = part;
  return samples;
}

/// What the tasks of one evaluation share.
class Evaluation {
 public:
  Evaluation(const Space& space, const Limit& limit) : space_(&space), limit_(limit), basis_(space) {
    check_axis(space.mesh(), limit.axis);
  }

  /// Calls `add(first coefficient, weights)` for each of the `hits` that counts at point i. False if none
  /// does.
  template <class Add>
  bool at(Index i, const Point& x, std::vector<mesh::Hit>& hits, Vector& weights, const Add& add) {
    choose_cells(space_->mesh(), x, limit_, hits);
    for (const mesh::Hit& hit : hits) {
      basis_.evaluate(hit.cell, hit.xi, weights);
      if (hits.size() > 1) weights /= static_cast<double>(hits.size());
      add(space_->offset(hit.cell), weights);
    }
    if (!hits.empty()) return true;
    const std::scoped_lock lock(mutex_);
    misses_.first = misses_.count++ == 0 ? i : std::min(misses_.first, i);
    return false;
  }

  [[nodiscard]] Misses misses() const { return misses_; }

 private:
  const Space* space_;
  Limit limit_;
  LocalBasis basis_;
  std::mutex mutex_;
  Misses misses_;
};

}  // namespace

Misses evaluate(const Space& space, const ConstCoefficients& field, const mesh::Coordinates& points,
                const Limit& limit, Eigen::Ref<Matrix> out) {
  space.check_size(field.cols());
  if (out.rows() != points.size || out.cols() != field.rows()) {
    throw std::invalid_argument("The values need a row for each point and a column for each component.");
  }
  Evaluation evaluation(space, limit);
  const auto task = [&](mesh::Walker& walker, std::span<const Index> numbers,
                        std::span<const Point> positions) {
    std::vector<mesh::Hit> hits;
    Vector weights;
    Matrix values = Matrix::Zero(std::ssize(numbers), field.rows());
    for (Index k = 0; k < values.rows(); ++k) {
      const auto add = [&](Index offset, const Vector& basis) {
        add_values(field, offset, basis, &values(k, 0));
      };
      walker.find(positions[k], hits);
      if (!evaluation.at(numbers[k], positions[k], hits, weights, add))
        values.row(k).setConstant(not_a_number);
    }
    for (Index k = 0; k < values.rows(); ++k) {
      for (Index c = 0; c < values.cols(); ++c) out(numbers[k], c) = values(k, c);
    }
  };
  mesh::tour(space.mesh(), points, task);
  return evaluation.misses();
}

Matrix evaluate_part(const Space& space, const ConstCoefficients& field, const mesh::Coordinates& points,
                     const Limit& limit) {
  space.check_size(field.cols());
  const mesh::Mesh& mesh = space.mesh();
  const Index components = field.rows();
  Matrix table = Matrix::Zero(points.size, components + 2);
  table.col(components).setConstant(std::numeric_limits<double>::infinity());
  if (mesh.n_cells() == 0) return table;
  Evaluation evaluation(space, limit);
  const auto task = [&](mesh::Walker& walker, std::span<const Index> numbers,
                        std::span<const Point> positions) {
    std::vector<mesh::Hit> hits;
    Vector weights;
    for (Index k = 0; k < std::ssize(numbers); ++k) {
      double* row = &table(numbers[k], 0);
      const auto add = [&](Index offset, const Vector& basis) { add_values(field, offset, basis, row); };
      walker.find(positions[k], hits);
      const bool outside = hits.empty();
      if (!evaluation.at(numbers[k], positions[k], hits, weights, add)) continue;
      const bool wanted = limit.side == Side::full || leads_inside(mesh, hits[0], limit);
      row[components] =
          outside ? mesh.locator().boundary_distance(hits[0].cell, positions[k]) : (wanted ? -2 : -1);
      row[components + 1] = static_cast<double>(hits.size());
    }
  };
  mesh::tour(mesh, points, task);
  return table;
}

std::pair<SparseMatrix, Misses> evaluation_matrix(const Space& space, const mesh::Coordinates& points,
                                                  const Limit& limit) {
  Evaluation evaluation(space, limit);
  std::vector<SparseMatrix> parts(points.size / points_per_task + 1);
  runtime::parallel_ranges(points.size, points_per_task, 200, [&](Index first, Index last) {
    SparseMatrix& part = parts[first / points_per_task];
    const auto add = [&](Index offset, const Vector& basis) {
      for (Index m = 0; m < basis.size(); ++m) part.add(offset + m, basis[m]);
    };
    std::vector<mesh::Hit> hits;
    Vector weights;
    for (Index i = first; i < last; ++i) {
      space.mesh().locator().find(points[i], hits);
      if (!evaluation.at(i, points[i], hits, weights, add)) part.add(0, not_a_number);
      part.end_row();
    }
  });
  return {stack_rows(std::move(parts)), evaluation.misses()};
}

Matrix at_vertices(const Space& space, const ConstCoefficients& field) {
  space.check_size(field.cols());
  const mesh::Mesh& mesh = space.mesh();
  Matrix sums = Matrix::Zero(mesh.n_points(), field.rows());
  Vector counts = Vector::Zero(mesh.n_points());
  const LocalBasis basis(space);
  for (const Id cell : mesh.polytopes().cells()) {
    runtime::allow_interrupt(cell);
    const std::vector<Id> nodes = distinct_nodes(mesh, cell);
    const Matrix values = values_of(space, field, cell, basis.values(points_at(mesh, cell, nodes)));
    for (Index k = 0; const Id node : nodes) {
      const Id place = mesh.periodicity().origin(node).first;
      sums.row(place) += values.col(k++).transpose();
      ++counts[place];
    }
  }
  for (const mesh::CellGroup& group : mesh.groups()) {
    if (group.type == nullptr) continue;
    const Matrix table = reference::Basis(group.shape(), space.degree()).values(group.type->nodes());
    for (Index cell = group.first; cell < group.first + group.size(); ++cell) {
      runtime::allow_interrupt(cell);
      for (Index k = 0; const Id node : mesh.nodes(cell)) {
        const Id place = mesh.periodicity().origin(node).first;
        for (Index c = 0; c < field.rows(); ++c) {
          sums(place, c) += table.row(k).dot(field.row(c).segment(space.offset(cell), table.cols()));
        }
        ++counts[place];
        ++k;
      }
    }
  }
  for (Id i = 0; i < mesh.n_points(); ++i) sums.row(i) /= counts[i] > 0 ? counts[i] : not_a_number;
  for (Id i = 0; i < mesh.n_points(); ++i) sums.row(i) = sums.row(mesh.periodicity().origin(i).first);
  return sums;
}

Matrix sample_cells(const Space& space, const ConstCoefficients& field, int group, const Matrix& xi) {
  space.check_size(field.cols());
  if (xi.cols() != 3 || xi.rows() == 0) throw std::invalid_argument("Reference points have shape (n, 3).");
  const mesh::Mesh& mesh = space.mesh();
  const mesh::CellGroup& cells = mesh.groups().at(group);
  if (cells.type == nullptr) return sample_pieces(space, field, cells, xi);
  const mesh::ShapeTable shapes(*cells.type, xi);
  const reference::Table basis({reference::Basis(cells.shape(), space.degree()).values(xi)});
  Matrix samples(mesh.dim() + field.rows(), cells.size() * xi.rows());
  for (const mesh::Block& block : mesh.blocks()) {
    const std::span<const Id> own(std::ranges::lower_bound(block.cells, cells.first),
                                  std::ranges::lower_bound(block.cells, cells.first + cells.size()));
    for_each_batch(mesh, block, own, xi.rows(), Threads::all, [&](const mesh::CellBatch& batch) {
      const mesh::BatchVector x = batch.points(shapes);
      for (Index row = 0; row < samples.rows(); ++row) {
        const Batch values =
            row < mesh.dim() ? x[row] : basis(gather(space, batch, field.row(row - mesh.dim()).data()));
        for (Index c = 0; c < batch.size(); ++c) {
          for (Index q = 0; q < xi.rows(); ++q)
            samples(row, (batch.cell(c) - cells.first) * xi.rows() + q) = values(q, c);
        }
      }
    });
  }
  return samples;
}

}  // namespace dgcalculus::calculus
