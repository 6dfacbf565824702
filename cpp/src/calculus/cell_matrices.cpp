#include "calculus/cell_matrices.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <ranges>

#include "calculus/curved_derivative.hpp"
#include "calculus/local_mass.hpp"
#include "dgcalculus/mesh/cell_map.hpp"
#include "dgcalculus/reference/coordinates.hpp"
#include "dgcalculus/runtime/interrupt.hpp"

namespace dgcalculus::calculus {
namespace {

void add_block(BlockRow& row, Index cell, Matrix block) {
  const auto found = row.find(cell);
  if (found == row.end()) {
    row.emplace(cell, std::move(block));
  } else {
    found->second += block;
  }
}

/// Calls `work(first, count)` for panels of columns. At a high degree a whole block takes seconds, and
/// Ctrl-C is heard between panels.
void for_panels(Index columns, const auto& work) {
  constexpr Index width = 64;
  for (Index first = 0; first < columns; first += width) {
    if (columns > width) runtime::allow_interrupt();
    work(first, std::min(width, columns - first));
  }
}

/// a times b, with the processor's widest vectors. Eigen's own product has only those of the baseline.
Matrix times(const Matrix& a, const Matrix& b) {
  Matrix product(a.rows(), b.cols());
  for_panels(b.cols(), [&](Index first, Index count) {
    Matrix panel = Matrix::Zero(b.rows(), padded(count));
    Matrix result(a.rows(), panel.cols());
    panel.leftCols(count) = b.middleCols(first, count);
    runtime::contract(a, panel.data(), result.data(), 1, panel.cols());
    product.middleCols(first, count) = result.leftCols(count);
  });
  return product;
}

}  // namespace

/// The reference tables of a block as plain matrices.
struct CellMatrices::Tables {
  Tables(const Space& space, const mesh::Block& block)
      : shape(space.mesh().groups()[block.group].shape()), affine(block.geometry == mesh::Geometry::affine) {
    const auto element = reference::element(shape, space.degree(), field_points(space.degree()));
    points = element->rule.points;
    moments = element->cell.moments.dense();
    for (const auto& table : element->derivatives) {
      derivatives.push_back(affine ? times(moments, table.values.dense()) : table.values.dense());
    }
    for (int f = 0; f < n_facets(shape); ++f) {
      facet_points.push_back(embed_in_facet(shape, f, element->facet_rule.points));
      traces.push_back(element->facets[f].values.dense());
      lifts.push_back(element->facets[f].moments.dense());
    }
    if (affine) return;
    const auto exact = reference::element(shape, space.degree(), mass_points(space, block));
    mass_rule = exact->rule;
    mass_values = exact->cell.values.dense();
  }

  /// The density times dxi / dx_axis at each point, shape (points, 3). An affine cell's mass matrix is its
  /// density, so leaving that out solves with it.
  [[nodiscard]] Matrix cofactors(const mesh::CellMap& map, const Matrix& xi, int axis) const {
    if (affine)
      return Point(map.jacobian(Point::Zero()).inverse().col(axis)).transpose().replicate(xi.rows(), 1);
    Matrix rows(xi.rows(), 3);
    for (Index q = 0; q < xi.rows(); ++q) {
      const Eigen::Matrix3d jacobian = map.jacobian(xi.row(q));
      rows.row(q) = std::abs(jacobian.determinant()) * measure(shape) * jacobian.inverse().col(axis);
    }
    return rows;
  }

  reference::Shape shape;
  bool affine;
  Matrix points;
  Matrix moments;                    ///< (modes, points)
  std::vector<Matrix> derivatives;   ///< one a direction: (modes, modes) if affine, else (points, modes)
  std::vector<Matrix> facet_points;  ///< one a facet
  std::vector<Matrix> traces;        ///< (facet points, modes), one a facet
  std::vector<Matrix> lifts;         ///< (modes, facet points), one a facet
  reference::Rule mass_rule;
  Matrix mass_values;  ///< (points of the mass rule, modes)
};

CellMatrices::CellMatrices(const Space& space) : space_(&space) {
  for (const mesh::Block& block : space.mesh().blocks())
    tables_.push_back(std::make_shared<const Tables>(space, block));
}

Matrix CellMatrices::mass(Index cell) const {
  const Tables& own = *tables_[space_->mesh().block_index(cell)];
  const mesh::CellMap map(space_->mesh(), cell);
  const auto density = [&](const Point& xi) {
    return std::abs(map.jacobian(xi).determinant()) * measure(own.shape);
  };
  if (own.affine) return density(Point::Zero()) * Matrix::Identity(own.moments.rows(), own.moments.rows());
  Matrix weighted = own.mass_values;
  for (Index q = 0; q < weighted.rows(); ++q)
    weighted.row(q) *= own.mass_rule.weights[q] * density(own.mass_rule.points.row(q));
  return times(own.mass_values.transpose(), weighted).selfadjointView<Eigen::Lower>();
}

BlockRow CellMatrices::derivative(Index cell, int axis, const Flux& flux) const {
  // The strong form: the cell's own derivative plus the lifted excess of each facet.
  const mesh::Mesh& mesh = space_->mesh();
  const mesh::Topology& topology = mesh.topology();
  const Tables& own = *tables_[mesh.block_index(cell)];
  const mesh::CellMap map(mesh, cell);

  const Matrix cofactors = own.cofactors(map, own.points, axis);
  Matrix slopes = Matrix::Zero(own.derivatives[0].rows(), own.derivatives[0].cols());
  for (int r = 0; r < mesh.dim(); ++r) {
    for (Index q = 0; q < slopes.rows(); ++q)
      slopes.row(q) += cofactors(own.affine ? 0 : q, r) * own.derivatives[r].row(q);
  }
  BlockRow row{{cell, own.affine ? slopes : times(own.moments, slopes)}};

  for (int f = 0; f < n_facets(own.shape); ++f) {
    const Index slot = topology.slot(cell, f);
    const Index other = topology.neighbour(slot) == no_id ? slot : topology.neighbour(slot);
    const Matrix& traces = tables_[mesh.block_index(topology.cell(other))]->traces[topology.local(other)];
    const Matrix on_facet = own.cofactors(map, own.facet_points[f], axis);
    const Point reference_normal = scaled_normal(own.shape, f);
    const FacetTerms<double> terms = flux.terms(topology, slot);
    Matrix inside = own.traces[f];
    Matrix across(traces.rows(), traces.cols());
    for (Index q = 0; q < inside.rows(); ++q) {
      const double normal = reference_normal.dot(Point(on_facet.row(q)));
      const double weight = neighbour_weight(flux.side, normal);
      const Index partner =
          reference::point_across(topology.orientation(slot), q, field_points(space_->degree()));
      inside.row(q) *= normal * flux_excess(weight, terms, 1.0, 0.0);
      across.row(q) = normal * flux_excess(weight, terms, 0.0, 1.0) * traces.row(partner);
    }
    add_block(row, cell, times(own.lifts[f], inside));
    add_block(row, topology.cell(other), times(own.lifts[f], across));
  }
  if (!own.affine) {
    const Eigen::LLT<Matrix> factors(mass(cell));
    Matrix inverse = Matrix::Identity(factors.rows(), factors.cols());
    for_panels(inverse.cols(),
               [&](Index first, Index count) { factors.solveInPlace(inverse.middleCols(first, count)); });
    for (Matrix& block : std::views::values(row)) block = times(inverse, block);
  }
  return row;
}

}  // namespace dgcalculus::calculus
