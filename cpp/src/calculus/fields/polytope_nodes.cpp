#include "calculus/fields/polytope_nodes.hpp"

#include "mesh/search/proximity.hpp"

namespace dgcalculus::calculus {
namespace {

/// A direction in which the nodes see less than this part of a function would amplify their noise.
constexpr double least_seen = 0.05;

/// Orthonormalises the rows of `vectors` by pivoted Gram-Schmidt, in place, for at most `most` of them and
/// while a row is longer than `least`. Returns the rows in the order taken. `along` gets the same
/// combinations.
std::vector<Index> take_longest(Matrix& vectors, Index most, double least, Matrix* along) {
  std::vector<Index> taken;
  Vector is_free = Vector::Ones(vectors.rows());
  while (std::ssize(taken) < most) {
    Index pivot = 0;
    const double length = vectors.rowwise().norm().cwiseProduct(is_free).maxCoeff(&pivot);
    if (!(length > least)) break;
    taken.push_back(pivot);
    is_free[pivot] = 0;
    vectors.row(pivot) /= length;
    if (along != nullptr) along->row(pivot) /= length;
    for (Index i = 0; i < vectors.rows(); ++i) {
      const double part = is_free[i] * vectors.row(i).dot(vectors.row(pivot));
      vectors.row(i) -= part * vectors.row(pivot);
      if (along != nullptr) along->row(i) -= part * along->row(pivot);
    }
  }
  return taken;
}

/// The coefficients that fit `misses` at the nodes, where the basis has the values `table`.
Eigen::RowVectorXd correction(Matrix table, Eigen::RowVectorXd misses, int dim) {
  const double least = least_seen * std::sqrt(static_cast<double>(table.cols()));
  Matrix modes = Matrix::Identity(table.rows(), table.rows());
  Eigen::RowVectorXd change = Eigen::RowVectorXd::Zero(table.rows());
  for (int degree = 0, first = 0; first < table.rows(); ++degree) {
    const int end = n_modes(reference::simplex(dim), degree);
    Matrix own = table.middleRows(first, end - first);
    Matrix combinations = modes.middleRows(first, end - first);
    for (const Index k : take_longest(own, own.rows(), degree < 2 ? 0 : least, &combinations)) {
      const double part = misses.dot(own.row(k));
      misses -= part * own.row(k);
      change += part * combinations.row(k);
      for (Index m = end; m < table.rows(); ++m) {
        const double shared = table.row(m).dot(own.row(k));
        table.row(m) -= shared * own.row(k);
        modes.row(m) -= shared * combinations.row(k);
      }
    }
    first = end;
  }
  return change;
}

}  // namespace

Sample interior_sample(const Space& space, const LocalBasis& basis, Index cell) {
  const mesh::Mesh& mesh = space.mesh();
  const bool is_filled = mesh.polytopes().body(cell).is_filled;
  const mesh::PointSet rule = cell_points(mesh, cell, space.degree() + (is_filled ? 1 : 3));
  const Matrix values = basis.values(rule);
  // Taking the farthest point each time nears Fekete's. The weights keep them out of slivers.
  Matrix vectors =
      (values * (rule.weights.cwiseAbs() / rule.weights.maxCoeff()).cwiseSqrt().asDiagonal()).transpose();
  for (Index q = 0; !is_filled && q < rule.size(); ++q) {
    const std::optional<mesh::Hit> hit = search_polytope(mesh, cell, rule.x.col(q));
    if (!hit || hit->facets != 0) vectors.row(q) *= 1e-9;
  }
  const std::vector<Index> taken = take_longest(vectors, values.rows(), 0, nullptr);
  Sample sample;
  sample.cell = rule.cell;
  sample.x = rule.x(Eigen::all, taken);
  sample.basis = values(Eigen::all, taken);
  return sample;
}

Eigen::RowVectorXd fit_polynomial(const Space& space, const LocalBasis& basis, Index cell,
                                  const PolytopeValues& values) {
  const PolynomialRule rule(space, basis, cell);
  return rule.coefficients(values(rule.points));
}

void fit_nodes(const Space& space, const double* values, const PolytopeValues& excess, double* out) {
  const mesh::Mesh& mesh = space.mesh();
  if (mesh.polytopes().empty()) return;
  const LocalBasis basis(space);
  in_each_polytope(mesh, 5000, [&](Index cell) {
    const std::vector<Id> nodes = distinct_nodes(mesh, cell);
    const Matrix table = basis.values(points_at(mesh, cell, nodes));
    const double level = values[mesh.nodes(cell)[0]];
    Eigen::RowVectorXd modes = Eigen::RowVectorXd::Zero(table.rows());
    if (excess) modes = fit_polynomial(space, basis, cell, excess);
    Eigen::RowVectorXd misses = -modes.lazyProduct(table);
    for (Index k = 0; k < misses.size(); ++k) misses[k] += values[nodes[k]] - level;
    modes += correction(table, misses, mesh.cell_dim());
    modes[0] += level;
    std::copy_n(modes.data(), modes.size(), out + space.offset(cell));
  });
}

}  // namespace dgcalculus::calculus
