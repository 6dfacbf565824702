#include "calculus/matrices/cell_matrices.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <functional>
#include <utility>

#include "calculus/derivative/curved_derivative.hpp"
#include "calculus/nonconforming/stored_derivative.hpp"
#include "calculus/quadrature/local_mass.hpp"
#include "mesh/geometry/cell_map.hpp"
#include "reference/coordinates.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::calculus {
namespace {

/// Maps the columns of `in` to columns of `rows` entries, a panel at a time. At a high degree a whole block
/// takes seconds, and Ctrl-C is heard between panels.
Matrix by_panels(Index rows, const Matrix& in, const std::function<Batch(const Batch&)>& map) {
  constexpr Index width = 64;
  Matrix out(rows, in.cols());
  for (Index first = 0; first < in.cols(); first += width) {
    if (in.cols() > width) runtime::allow_interrupt();
    const Index count = std::min(width, in.cols() - first);
    Batch panel = Batch::Zero(in.rows(), padded(count));
    for (Index i = 0; i < in.rows(); ++i) std::copy_n(&in(i, first), count, &panel(i, 0));
    const Batch result = map(panel);
    for (Index i = 0; i < rows; ++i) std::copy_n(&result(i, 0), count, &out(i, first));
  }
  return out;
}

/// a times b, with the processor's widest vectors. Eigen's own product has only those of the baseline.
Matrix times(const Matrix& a, const Matrix& b) {
  return by_panels(a.rows(), b, [&](const Batch& panel) {
    Batch result(a.rows(), panel.cols());
    runtime::contract(a, panel.data(), result.data(), 1, panel.cols());
    return result;
  });
}

/// On a cube, this goes a direction at a time.
Matrix times(const reference::Table& a, const Matrix& b) { return by_panels(a.rows(), b, std::cref(a)); }

/// Of a positive definite matrix, by halves, so that nearly all the work is in products.
Matrix inverse_of(const Matrix& matrix) {
  const Index n = matrix.rows();
  if (n <= 32) return Eigen::LLT<Matrix>(matrix).solve(Matrix::Identity(n, n));
  const Index top = padded(n / 2);
  const Index rest = n - top;
  const Matrix first = inverse_of(matrix.topLeftCorner(top, top));
  const Matrix coupling = times(first, matrix.topRightCorner(top, rest));
  const Matrix second = inverse_of(matrix.bottomRightCorner(rest, rest) -
                                   times(Matrix(matrix.bottomLeftCorner(rest, top)), coupling));
  const Matrix corner = times(second, coupling.transpose());
  Matrix inverse(n, n);
  inverse.topLeftCorner(top, top) = first + times(coupling, corner);
  inverse.bottomLeftCorner(rest, top) = -corner;
  inverse.topRightCorner(top, rest) = -corner.transpose();
  inverse.bottomRightCorner(rest, rest) = second;
  return inverse;
}

}  // namespace

void add_block(BlockRow& row, Index cell, Matrix block) {
  const auto found = row.find(cell);
  if (found == row.end()) {
    row.emplace(cell, std::move(block));
  } else {
    found->second += block;
  }
}

/// The reference tables of a block.
struct CellMatrices::Tables {
  Tables(const Space& space, const mesh::Block& block)
      : shape(space.mesh().groups()[block.group].shape()),
        affine(block.geometry == mesh::Geometry::affine),
        // The cofactors of a surface are no polynomials.
        element(reference::element(shape, space.degree(),
                                   space.mesh().is_embedded() && !affine ? mass_points(space, block)
                                                                         : field_points(space.degree()))) {
    for (const auto& table : element->derivatives) {
      derivatives.push_back(affine ? times(element->cell.moments, table.values.dense())
                                   : table.values.dense());
    }
    for (int f = 0; f < n_facets(shape); ++f) {
      facet_points.push_back(embed_in_facet(shape, f, element->facet_rule.points));
      traces.push_back(element->facets[f].values.dense());
      lifts.push_back(element->facets[f].moments.dense());
      if (affine) own_lifts.push_back(times(element->facets[f].moments, traces[f]));
    }
    if (affine) return;
    exact = reference::element(shape, space.degree(), mass_points(space, block));
    mass_values = exact->cell.values.dense();
  }

  /// The Jacobian determinant times dxi / dx_axis at each point, shape (points, 3). An affine cell's mass
  /// matrix is its Jacobian determinant, so leaving that out solves with it.
  [[nodiscard]] Matrix cofactors(const mesh::CellMap& map, const Matrix& xi, int axis) const {
    if (affine)
      return Point(map.jacobian(Point::Zero()).inverse().col(axis)).transpose().replicate(xi.rows(), 1);
    Matrix rows(xi.rows(), 3);
    for (Index q = 0; q < xi.rows(); ++q) {
      const Eigen::Matrix3d jacobian = map.jacobian(xi.row(q));
      rows.row(q) =
          std::abs(jacobian.determinant()) * reference::measure(shape) * jacobian.inverse().col(axis);
    }
    return rows;
  }

  reference::Shape shape;
  bool affine;
  std::shared_ptr<const reference::Element> element;
  std::shared_ptr<const reference::Element> exact;  ///< with the rule for the mass matrix
  std::vector<Matrix> derivatives;   ///< one a direction: (modes, modes) if affine, else (points, modes)
  std::vector<Matrix> facet_points;  ///< one a facet
  std::vector<Matrix> traces;        ///< (facet points, modes), one a facet
  std::vector<Matrix> lifts;         ///< (modes, facet points), one a facet
  std::vector<Matrix> own_lifts;     ///< if affine, the lifts of the traces
  Matrix mass_values;                ///< (points of the mass rule, modes)
};

CellMatrices::CellMatrices(const Space& space) : space_(&space) {
  std::map<std::pair<const reference::CellType*, mesh::Geometry>, std::shared_ptr<const Tables>> known;
  for (const mesh::Block& block : space.mesh().blocks()) {
    std::shared_ptr<const Tables>& tables = known[{space.mesh().groups()[block.group].type, block.geometry}];
    if (!tables) tables = std::make_shared<const Tables>(space, block);
    tables_.push_back(tables);
  }
}

double CellMatrices::measure(Index cell) const {
  const mesh::Mesh& mesh = space_->mesh();
  if (mesh.is_polytope(cell)) return mesh.polytopes().body(cell).measure;
  return std::abs(edge_matrix(mesh, cell).determinant()) * reference::measure(mesh.group(cell).shape());
}

Matrix CellMatrices::solve(Index cell, const Matrix& moments) const {
  const mesh::Mesh& mesh = space_->mesh();
  if (mesh.has_scalar_mass(cell)) return moments / measure(cell);
  return times(inverse_of(mass(cell)), moments);
}

Matrix CellMatrices::mass(Index cell) const {
  const Index modes = space_->n_modes(cell);
  if (space_->mesh().has_scalar_mass(cell)) return measure(cell) * Matrix::Identity(modes, modes);
  const Tables& own = *tables_[space_->mesh().block_index(cell)];
  const mesh::CellMap map(space_->mesh(), cell);
  const auto determinant = [&](const Point& xi) {
    return std::abs(map.jacobian(xi).determinant()) * reference::measure(own.shape);
  };

  Matrix weighted = own.mass_values;
  for (Index q = 0; q < weighted.rows(); ++q) weighted.row(q) *= determinant(own.exact->rule.points.row(q));
  return times(own.exact->cell.moments, weighted).selfadjointView<Eigen::Lower>();
}

Matrix CellMatrices::derivatives(const Tables& own, const mesh::CellMap& map, int axis) const {
  const Matrix cofactors = own.cofactors(map, own.element->rule.points, axis);
  Matrix sum = Matrix::Zero(own.derivatives[0].rows(), own.derivatives[0].cols());
  for (int r = 0; r < space_->mesh().cell_dim(); ++r) {
    for (Index q = 0; q < sum.rows(); ++q)
      sum.row(q) += cofactors(own.affine ? 0 : q, r) * own.derivatives[r].row(q);
  }
  return own.affine ? sum : times(own.element->cell.moments, sum);
}

std::array<Matrix, 3> CellMatrices::own_derivatives(Index cell) const {
  const Tables& own = *tables_[space_->mesh().block_index(cell)];
  const mesh::CellMap map(space_->mesh(), cell);
  const Matrix inverse = own.affine ? Matrix() : inverse_of(mass(cell));
  std::array<Matrix, 3> matrices;
  for (int a = 0; a < space_->mesh().dim(); ++a)
    matrices[a] = own.affine ? derivatives(own, map, a) : times(inverse, derivatives(own, map, a));
  return matrices;
}

BlockRow CellMatrices::derivative(Index cell, int axis, const Flux& flux,
                                  const StoredDerivative* stored) const {
  BlockRow row = is_stored(space_->mesh(), cell) ? BlockRow() : regular_blocks(cell, axis, flux);
  if (!space_->mesh().topology().sides(cell).empty()) stored->add_blocks(*space_, cell, axis, flux, row);
  return row;
}

BlockRow CellMatrices::regular_blocks(Index cell, int axis, const Flux& flux) const {
  // The strong form: the cell's own derivative plus the lifted excess of each facet.
  const mesh::Mesh& mesh = space_->mesh();
  const mesh::Topology& topology = mesh.topology();
  const Tables& own = *tables_[mesh.block_index(cell)];
  const mesh::CellMap map(mesh, cell);

  Matrix diagonal = derivatives(own, map, axis);
  const Matrix inverse = own.affine ? Matrix() : inverse_of(mass(cell));
  BlockRow row;

  for (int f = 0; f < n_facets(own.shape); ++f) {
    const Index half_facet = topology.half_facet(cell, f);
    const Index other = topology.neighbour(half_facet) == no_id ? half_facet : topology.neighbour(half_facet);
    const Matrix& traces = tables_[mesh.block_index(topology.cell(other))]->traces[topology.local(other)];
    const Matrix on_facet = own.cofactors(map, own.facet_points[f], axis);
    const Point reference_normal = scaled_normal(own.shape, f);
    const FacetTerms<double> terms = flux.terms(topology, half_facet);
    Vector inside(on_facet.rows());
    Vector outside(on_facet.rows());
    for (Index q = 0; q < on_facet.rows(); ++q) {
      const double normal = reference_normal.dot(Point(on_facet.row(q)));
      const double weight = neighbour_weight(flux.side, normal);
      inside[q] = normal * flux_excess(weight, terms, 1.0, 0.0);
      outside[q] = normal * flux_excess(weight, terms, 0.0, 1.0);
    }
    if (other == half_facet) inside += std::exchange(outside, Vector());
    const reference::Table& lift = own.element->facets[f].moments;
    if (own.affine) {
      diagonal += inside[0] * own.own_lifts[f];
    } else {
      diagonal += times(lift, inside.asDiagonal() * own.traces[f]);
    }
    if (outside.isZero(0)) continue;  // A one-sided flux takes nothing from half of the neighbours.
    Matrix across(traces.rows(), traces.cols());
    for (Index q = 0; q < across.rows(); ++q) {
      across.row(q) = outside[q] * traces.row(reference::point_across(topology.orientation(half_facet), q,
                                                                      field_points(space_->degree())));
    }
    add_block(row, topology.cell(other),
              own.affine ? times(lift, across) : times(times(inverse, own.lifts[f]), across));
  }
  add_block(row, cell, own.affine ? std::move(diagonal) : times(inverse, diagonal));
  return row;
}

}  // namespace dgcalculus::calculus
