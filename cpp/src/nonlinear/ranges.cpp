#include "nonlinear/ranges.hpp"

#include <limits>
#include <stdexcept>

#include "calculus/nonconforming/bundles.hpp"
#include "calculus/quadrature/local_mass.hpp"
#include "mesh/geometry/pieces.hpp"
#include "reference/basis.hpp"
#include "reference/coordinates.hpp"
#include "runtime/cache.hpp"

namespace dgcalculus::nonlinear {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// A linear function has its extremes at the vertices. A higher degree gets as many steps as are cheap.
struct Lattice {
  Lattice(reference::Shape shape, int degree) {
    const reference::Shape factor = is_cube(shape) ? reference::Shape::interval : shape;
    constexpr std::array steps_per_degree{0, 8, 4, 2};
    const int steps = degree <= 1 ? 1 : steps_per_degree[dimension(shape)] * degree;
    const Matrix table = reference::Basis(factor, degree).values(reference::lattice(factor, steps));
    values = reference::Table(std::vector(dimension(shape) / dimension(factor), table));
  }

  reference::Table values;
};

/// The tables of a block's basis on its lattice and, unless `n` is 0, at its quadrature points. At degree 1
/// the values at those are means of the ones at the vertices.
class SampleTables {
 public:
  SampleTables(reference::Shape shape, int degree, int n)
      : lattice_(runtime::cached<Lattice>(shape, degree)) {
    tables.push_back(&lattice_->values);
    if (n > 0 && degree > 1) {
      element_ = reference::element(shape, degree, n);
      tables.push_back(&element_->cell.values);
      for (const reference::Tabulation& facet : element_->facets) tables.push_back(&facet.values);
    }
    for (const reference::Table* table : tables) n_points += table->rows();
  }

  std::vector<const reference::Table*> tables;
  Index n_points = 0;

 private:
  std::shared_ptr<const Lattice> lattice_;
  std::shared_ptr<const reference::Element> element_;
};

/// A polytope's components at its nodes and on the lattices of its pieces.
Matrix on_lattice(const Space& space, const calculus::LocalBasis& basis, const ConstCoefficients& field,
                  Index cell) {
  const mesh::Mesh& mesh = space.mesh();
  const int steps = space.degree() <= 1 ? 1 : (mesh.cell_dim() == 2 ? 3 : 2) * space.degree();
  const Matrix xi = reference::lattice(reference::simplex(mesh.cell_dim()), steps);
  const bool has_pieces = mesh.polytopes().body(cell).is_filled;
  const mesh::PointSet points =
      has_pieces ? simplex_points(mesh, cell, xi) : points_at(mesh, cell, distinct_nodes(mesh, cell));
  return values_of(space, field, cell, basis.values(points));
}

/// A field's components at some points of one cell.
struct CellValues {
  Index cell;
  Matrix values;
};

/// Calls `task` with bundles of the values at the quadrature points of the polytopes and the mortars.
void for_each_bundle(const Space& space, const ConstCoefficients& field, int n,
                     const std::function<void(std::span<const CellValues>)>& task) {
  const auto at = [&](const calculus::Sample& sample) {
    return CellValues{.cell = sample.cell, .values = values_of(space, field, sample.cell, sample.basis)};
  };
  for_each_polytope(space, n, [&](std::span<const calculus::Sample> samples) {
    std::vector<CellValues> bundle(samples.size());
    std::ranges::transform(samples, bundle.begin(), at);
    task(bundle);
  });
  for_each_mortar(space, n, [&](std::span<const calculus::MortarSample> samples) {
    std::vector<CellValues> bundle;
    for (const calculus::MortarSample& sample : samples) {
      for (int s = 0; s < sample.n_sides(); ++s) bundle.push_back(at(sample.sides[s]));
    }
    task(bundle);
  });
}

void widen(Matrix& ranges, Index cell, const Matrix& values) {
  for (Index i = 0; i < values.rows(); ++i) {
    ranges(i, cell) = std::max(ranges(i, cell), values.row(i).maxCoeff());
    ranges(values.rows() + i, cell) = std::max(ranges(values.rows() + i, cell), -values.row(i).minCoeff());
  }
}

void write_ranges(const Space& space, const ConstCoefficients& field, const mesh::CellBatch& batch,
                  const SampleTables& samples, Matrix& ranges) {
  for (Index i = 0; i < field.rows(); ++i) {
    const Batch modes = gather(space, batch, field.row(i).data());
    Batch range = Batch::Constant(2, batch.width(), -infinity);
    for (const reference::Table* table : samples.tables) {
      const Batch values = (*table)(modes);
      for (Index q = 0; q < values.rows(); ++q) {
        range.row(0) = range.row(0).max(values.row(q));
        range.row(1) = range.row(1).max(-values.row(q));
      }
    }
    for (Index c = 0; c < batch.size(); ++c) {
      for (Index end = 0; end < 2; ++end) ranges(end * field.rows() + i, batch.cell(c)) = range(end, c);
    }
  }
}

/// Lowers each cell's entry of `least` to what the function gives at its points.
class Minimiser {
 public:
  Minimiser(const calculus::Integrand& function, Vector& least) : function_(&function), least_(&least) {}

  void add(const Space& space, const ConstCoefficients& field, const mesh::CellBatch& batch,
           const SampleTables& samples) const {
    Matrix values(field.rows(), samples.n_points * batch.width());
    for (Index i = 0; i < field.rows(); ++i) {
      const Batch modes = gather(space, batch, field.row(i).data());
      for (Index row = 0; const reference::Table* table : samples.tables) {
        table->write(modes.data(), batch.width(), &values(i, row * batch.width()));
        row += table->rows();
      }
    }
    const calculus::LentRows results = call(std::move(values));
    for (Index q = 0; q < samples.n_points; ++q) {
      for (Index c = 0; c < batch.size(); ++c) lower(batch.cell(c), results.rows[0][q * batch.width() + c]);
    }
  }

  void add(std::span<const CellValues> bundle) const {
    if (bundle.empty()) return;
    std::vector<Index> cells;
    for (const auto& [cell, values] : bundle) cells.insert(cells.end(), values.cols(), cell);
    Matrix joined(bundle[0].values.rows(), std::ssize(cells));
    for (Index column = 0; const auto& [cell, values] : bundle) {
      joined.middleCols(column, values.cols()) = values;
      column += values.cols();
    }
    const calculus::LentRows results = call(std::move(joined));
    for (Index q = 0; q < std::ssize(cells); ++q) lower(cells[q], results.rows[0][q]);
  }

 private:
  [[nodiscard]] calculus::LentRows call(Matrix values) const {
    const Index size = values.cols();
    calculus::LentRows results = (*function_)(std::move(values));
    if (results.rows.size() != 1 || results.cols != size)
      throw std::invalid_argument("The function must give one value a point.");
    return results;
  }

  void lower(Index cell, double value) const {
    (*least_)[cell] = std::isnan(value) ? -infinity : std::min((*least_)[cell], value);
  }

  const calculus::Integrand* function_;
  Vector* least_;
};

}  // namespace

Matrix cell_means(const Space& space, const ConstCoefficients& field) {
  space.check_size(field.cols());
  Matrix means(field.rows(), space.mesh().n_cells());
  for (const mesh::Block& block : space.mesh().blocks()) {
    const Index modes = space.n_modes(block.cells[0]);
    for_each_batch(space.mesh(), block, modes, calculus::Threads::all, [&](const mesh::CellBatch& batch) {
      Batch one = Batch::Zero(modes, batch.width());
      one.row(0) = 1;
      const Batch integrals = calculus::LocalMass(space, batch).apply(one);  // of each mode
      const Batch weights = mesh::scaled(integrals.bottomRows(modes - 1), integrals.row(0).inverse());
      for (Index i = 0; i < field.rows(); ++i) {
        for (Index c = 0; c < batch.size(); ++c) {
          const double* own = field.row(i).data() + space.offset(batch.cell(c));
          double mean = own[0];
          for (Index m = 1; m < modes; ++m) mean += weights(m - 1, c) * own[m];
          means(i, batch.cell(c)) = mean;
        }
      }
    });
  }
  for (const Id cell : space.mesh().polytopes().cells()) means.col(cell) = field.col(space.offset(cell));
  return means;
}

Matrix cell_ranges(const Space& space, const ConstCoefficients& field) {
  return sampled_ranges(space, field, 0);
}

Matrix sampled_ranges(const Space& space, const ConstCoefficients& field, int n) {
  space.check_size(field.cols());
  const mesh::Mesh& mesh = space.mesh();
  Matrix ranges = Matrix::Constant(2 * field.rows(), mesh.n_cells(), -infinity);
  for (const mesh::Block& block : mesh.blocks()) {
    const SampleTables samples(mesh.groups()[block.group].shape(), space.degree(), n);
    for_each_batch(mesh, block, samples.n_points / 4 + 1, calculus::Threads::all,
                   [&](const mesh::CellBatch& batch) { write_ranges(space, field, batch, samples, ranges); });
  }
  const calculus::LocalBasis basis(space);
  calculus::in_each_polytope(mesh, 5000,
                             [&](Index cell) { widen(ranges, cell, on_lattice(space, basis, field, cell)); });
  if (n == 0 || space.degree() <= 1) return ranges;
  for_each_bundle(space, field, n, [&](std::span<const CellValues> bundle) {
    for (const auto& [cell, values] : bundle) widen(ranges, cell, values);
  });
  return ranges;
}

Vector least_values(const Space& space, const ConstCoefficients& field, const calculus::Integrand& function,
                    int n) {
  space.check_size(field.cols());
  const mesh::Mesh& mesh = space.mesh();
  Vector least = Vector::Constant(mesh.n_cells(), infinity);
  const Minimiser minimiser(function, least);
  for (const mesh::Block& block : mesh.blocks()) {
    const SampleTables samples(mesh.groups()[block.group].shape(), space.degree(), n);
    for_each_batch(mesh, block, samples.n_points, calculus::Threads::one,
                   [&](const mesh::CellBatch& batch) { minimiser.add(space, field, batch, samples); });
  }
  constexpr std::size_t cells_per_call = 256;
  const calculus::LocalBasis basis(space);
  std::vector<CellValues> lattices;
  for (const Id cell : mesh.polytopes().cells()) {
    lattices.push_back({.cell = cell, .values = on_lattice(space, basis, field, cell)});
    if (lattices.size() == cells_per_call) minimiser.add(std::exchange(lattices, {}));
  }
  minimiser.add(lattices);
  for_each_bundle(space, field, n, [&](std::span<const CellValues> bundle) { minimiser.add(bundle); });
  return least;
}

}  // namespace dgcalculus::nonlinear
