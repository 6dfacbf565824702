#include "calculus/derivative/curved_cells.hpp"

#include <deque>

#include "calculus/derivative/curved_derivative.hpp"
#include "calculus/kernels/tuned_shape.hpp"
#include "calculus/quadrature/batches.hpp"
#include "dgcalculus/runtime/threads.hpp"
#include "mesh/blocking/patches.hpp"
#include "reference/basis.hpp"
#include "reference/coordinates.hpp"
#include "reference/lagrange.hpp"
#include "runtime/cache.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::calculus {

/// The tables of one cell type and degree.
class CurvedCells::Shape {
 public:
  Shape(const reference::CellType* type, int degree)
      : shape_(type->shape()),
        tuned_(shape_, degree, runtime::instruction_set()),
        mass_rule_(type, degree, degree + 1 + type->determinant_degree() / 2),
        geometry_rule_(type, 0, normal_degree() + 1) {
    const int dim = dimension(shape_);
    const reference::Shape facet = facet_shape(shape_);
    const auto [inside, to_moments] = inner_points(degree);
    const reference::Element around(shape_, degree, field_points(degree));
    const reference::Basis tangents(shape_, is_cube(shape_) ? 2 : 1);
    const reference::Basis normals(facet, normal_degree());
    const Matrix on_facet = reference::Basis(facet, degree).values(around.facet_rule.points);
    const Index points = inside.rows();
    const Index facets = n_facets(shape_);
    const Index modes = tuned_.modes();

    Matrix derivatives(points * dim, modes);
    const reference::Basis basis(shape_, degree);
    for (int r = 0; r < dim; ++r)
      derivatives(Eigen::seqN(r, points, dim), Eigen::all) = basis.derivatives(inside, r);
    Matrix tests(modes, points + on_facet.rows() * facets);
    tests.leftCols(points) = to_moments;
    Matrix traces(facets * on_facet.cols(), modes);
    for (Index f = 0; f < facets; ++f) {
      const Matrix moments = around.facets[f].moments.dense();
      for (Index q = 0; q < moments.cols(); ++q) tests.col(points + q * facets + f) = moments.col(q);
      auto rows = traces.middleRows(f * on_facet.cols(), on_facet.cols());
      rows = moments.lazyProduct(on_facet).transpose();
      rows.col(0) = Vector::Unit(rows.rows(), 0);  // Exactly, so that a constant has no jumps.
    }
    tables_ = {.dim = dim,
               .facets = facets,
               .modes = modes,
               .trace_size = on_facet.cols(),
               .points = points,
               .facet_points = on_facet.rows(),
               .tangent_modes = tangents.size(),
               .normal_modes = normals.size(),
               .cube = is_cube(shape_) ? &tuned_.line_table() : nullptr,
               .derivatives = keep(derivatives),
               .traces = keep(traces),
               .on_facet = keep(on_facet),
               .tangents = keep(tangents.values(inside)),
               .normals = keep(normals.values(around.facet_rule.points)),
               .tests = keep(tests)};

    const reference::Rule rule = quadrature(shape_, 3);
    const Matrix projection = tangents.values(rule.points).transpose() * rule.weights.asDiagonal();
    for (const Matrix& along : mesh::ShapeTable(*type, rule.points).derivatives)
      to_tangents_.emplace_back(projection.lazyProduct(along));
    const reference::Rule& facet_rule = geometry_rule_.element->facet_rule;
    to_normals_ =
        reference::Table({normals.values(facet_rule.points).transpose() * facet_rule.weights.asDiagonal()});
    to_masses_ = reference::Table({products_of(mass_rule_.element->cell)});
  }

  [[nodiscard]] const kernels::CurvedTables& tables() const { return tables_; }

  /// Writes the data of whole packets of cells.
  void fill(const mesh::CellBatch& batch, double* data) const {
    const kernels::CurvedLayout layout(tables_);
    const auto put = [&](const Batch& values, Index first, Index step) {
      for (Index c = 0; c < batch.width(); c += group_width) {
        for (Index k = 0; k < values.rows(); ++k)
          std::copy_n(&values(k, c), group_width,
                      data + mesh::packed_index(c, first + k * step, layout.entries));
      }
    };
    const Index dim = tables_.dim;
    const Batch signed_values = batch.signed_determinant(mass_rule_.cell);
    const Batch scale = reference::measure(shape_) * signed_values.colwise().sum().sign();
    put(scale, 0, 0);
    put(to_masses_(mesh::scaled(signed_values, scale)), layout.mass, 1);
    for (Index c = 0; c < batch.width(); c += group_width) {
      using namespace kernels;
      DGCALCULUS_DISPATCH(invert_masses)(tables_.modes,
                                         data + mesh::packed_index(c, layout.mass, layout.entries));
    }
    for (int a = 0; a < dim; ++a) {
      for (Index r = 0; r < dim; ++r)
        put(batch.directions(to_tangents_[r], a), layout.tangents + r * dim + a, dim * dim);
    }
    for (int f = 0; f < tables_.facets; ++f) {
      const mesh::Metric metric = batch.metric(geometry_rule_.facets[f]);
      for (int a = 0; a < dim; ++a)
        put(to_normals_(metric.transform(scaled_normal(shape_, f), a)), layout.normals + f * dim + a,
            tables_.facets * dim);
    }
  }

 private:
  /// Of the normal times the Jacobian determinant, on a facet of second order.
  [[nodiscard]] int normal_degree() const { return dimension(shape_) == 2 ? 1 : (is_cube(shape_) ? 3 : 2); }

  /// Points, and the exact map from the Jacobian determinant times a derivative at them to its moments. On a
  /// simplex that is a polynomial with far fewer terms than Gauss's rule has points, so it is interpolated.
  [[nodiscard]] std::pair<Matrix, Matrix> inner_points(int degree) const {
    if (is_cube(shape_)) {  // Only a hexahedron's cofactors have so high a degree as to need a further point.
      const reference::Element gauss(shape_, degree, degree + (normal_degree() == 3 ? 2 : 1));
      return {gauss.rule.points, gauss.cell.moments.dense()};
    }
    const reference::Lagrange lagrange(shape_, std::max(1, degree - 1 + normal_degree()));
    return {lagrange.nodes, lagrange.to_modes.dense().topRows(tuned_.modes())};
  }

  /// From a Jacobian determinant at the points to the lower triangle of its mass matrix.
  static Matrix products_of(const reference::Tabulation& table) {
    const Matrix values = table.values.dense().transpose();
    const Matrix moments = table.moments.dense();
    Matrix products(values.rows() * (values.rows() + 1) / 2, values.cols());
    for (Index i = 0, row = 0; i < values.rows(); ++i) {
      for (Index j = 0; j <= i; ++j) products.row(row++) = values.row(i).cwiseProduct(moments.row(j));
    }
    return products;
  }

  const double* keep(Matrix table) { return storage_.emplace_back(std::move(table)).data(); }

  reference::Shape shape_;
  kernels::TunedShape tuned_;
  CellRule mass_rule_;
  CellRule geometry_rule_;
  kernels::CurvedTables tables_{};
  std::deque<Matrix> storage_;
  std::vector<Matrix> to_tangents_;  ///< from the nodes, for each reference direction
  reference::Table to_normals_;
  reference::Table to_masses_;
};

bool CurvedCells::takes(const Space& space, const mesh::Block& block) {
  const Index modes = space.n_modes(block.cells[0]);
  const bool is_small =
      modes < kernels::most_curved_modes ||
      (modes == kernels::most_curved_modes && std::ssize(block.cells) <= kernels::most_large_curved_cells);
  return block.geometry == mesh::Geometry::curved && space.mesh().dim() > 1 && !space.mesh().is_embedded() &&
         is_small;
}

const CurvedCells& CurvedCells::of(const Space& space) {
  return space.mesh().kept<CurvedCells>(space.degree(), space);
}

CurvedCells::CurvedCells(const Space& space) : patches_(space.mesh().patches().size()) {
  constexpr Index batch_length = 4 * group_width;
  const mesh::Mesh& mesh = space.mesh();
  runtime::parallel_for(std::ssize(patches_), 100 * space.size(), [&](Index i) {
    const mesh::Patch& patch = mesh.patches()[i];
    const mesh::Block& block = mesh.blocks()[patch.block];
    if (!takes(space, block)) return;
    const mesh::CellGroup& group = mesh.groups()[block.group];
    Entry& entry = patches_[i];
    entry.shape = runtime::cached<Shape>(group.type, space.degree());
    const Index entries = kernels::CurvedLayout(entry.shape->tables()).entries;
    std::vector<Id> cells = patch.cells;
    for (Id& cell : cells) cell += static_cast<Id>(patch.first_cell);
    double* data = entry.storage.take(std::ssize(cells) * entries);
    for (Index first = 0; first < std::ssize(cells); first += batch_length) {
      runtime::allow_interrupt();
      const std::span part =
          std::span(cells).subspan(first, std::min(batch_length, std::ssize(cells) - first));
      entry.shape->fill(mesh::CellBatch(mesh, block, part), data + first * entries);
    }
    entry.data = data;
  });
}

void CurvedCells::differentiate(Index patch, kernels::Job job) const {
  thread_local runtime::Buffer scratch;
  const kernels::CurvedTables& tables = patches_[patch].shape->tables();
  job.geometry = patches_[patch].data;
  job.scratch = scratch.take(curved_scratch(tables, padded(job.input.n_cells)));
  using namespace kernels;
  DGCALCULUS_DISPATCH(differentiate_curved)(tables, job);
}

}  // namespace dgcalculus::calculus
