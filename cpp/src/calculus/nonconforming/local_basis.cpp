#include "calculus/nonconforming/local_basis.hpp"

#include <Eigen/Cholesky>

#include "calculus/nonconforming/orthonormal.hpp"
#include "dgcalculus/runtime/threads.hpp"
#include "runtime/cache.hpp"

namespace dgcalculus::calculus {
namespace {

/// A coarse rule is tried from so many faces on, and kept if its products have this reciprocal condition.
constexpr Index many_faces = 7;
constexpr double well_conditioned = 1e-3;

}  // namespace

int exact_points(const mesh::Mesh& mesh, Index cell, int degree) {
  return degree + (mesh.polytopes().body(cell).is_curved ? 2 : 1);
}

struct LocalBasis::Tables {
  Tables(const mesh::Mesh* mesh, int degree)
      : basis(mesh->cell_dim(), degree), rows(std::ssize(mesh->polytopes().cells()), basis.table_size()) {
    const Index work = 100 * basis.table_size();
    runtime::parallel_ranges(rows.rows(), 500'000 / work + 1, work, [&](Index first, Index last) {
      for (Index i = first; degree > 0 && i < last; ++i) {
        const Index cell = mesh->polytopes().cells()[i];
        const mesh::PointSet rule = cell_points(*mesh, cell, exact_points(*mesh, cell, degree));
        basis.fit(rule.local, rule.weights, &rows(i, 0));
      }
    });
  }

  Orthonormal basis;
  Matrix rows;  ///< a table for each polytope
};

LocalBasis::LocalBasis(const Space& space)
    : mesh_(&space.mesh()),
      bases_{runtime::cached<reference::Basis>(reference::simplex(mesh_->cell_dim()), space.degree()),
             runtime::cached<reference::Basis>(reference::cube(mesh_->cell_dim()), space.degree())} {
  if (!mesh_->polytopes().empty()) tables_ = &mesh_->kept<Tables>(space.degree(), mesh_, space.degree());
}

const reference::Basis& LocalBasis::basis(Index cell) const {
  return *bases_[is_cube(mesh_->group(cell).shape()) ? 1 : 0];
}

Matrix LocalBasis::values(const mesh::PointSet& points) const {
  if (!mesh_->is_polytope(points.cell))
    return basis(points.cell).values(points.local.transpose()).transpose();
  return tables_->basis.values(&tables_->rows(mesh_->polytopes().number(points.cell), 0), points.local);
}

void LocalBasis::evaluate(Index cell, const Point& local, Vector& values) const {
  if (mesh_->is_polytope(cell)) {
    values = tables_->basis.values(&tables_->rows(mesh_->polytopes().number(cell), 0), local);
    return;
  }
  values.resize(basis(cell).size());
  basis(cell).evaluate(local, values.data());
}

Matrix LocalBasis::derivatives(Index cell, const Matrix& values, int axis) const {
  const mesh::Polytopes& polytopes = mesh_->polytopes();
  return tables_->basis.derivatives(&tables_->rows(polytopes.number(cell), 0), values,
                                    polytopes.body(cell).axes.col(axis));
}

PolynomialRule::PolynomialRule(const Space& space, const LocalBasis& basis, Index cell) : points(cell, 0) {
  const mesh::Mesh& mesh = space.mesh();
  const auto use = [&](int n) {
    points = cell_points(mesh, cell, n);
    values = basis.values(points);
    tests_ = values * (points.weights / points.weights.sum()).asDiagonal();
  };
  const int exact = exact_points(mesh, cell, space.degree());
  const Index faces = mesh.polytopes().end_face(cell) - mesh.polytopes().first_face(cell);
  if (const int coarse = space.degree() / 2 + 1;
      coarse < exact && faces >= many_faces && mesh.cell_dim() == 3) {
    use(coarse);
    const Eigen::LLT<Matrix> products(moments_of(tests_, values));
    if (products.info() == Eigen::Success && products.rcond() > well_conditioned) {
      correction_ = products.solve(Matrix::Identity(values.rows(), values.rows()));
      return;
    }
  }
  use(exact);
}

Matrix PolynomialRule::coefficients(const Matrix& polynomials) const {
  const Matrix moments = moments_of(polynomials, tests_);
  return correction_.size() == 0 ? moments : moments_of(moments, correction_);
}

Matrix moments_of(const Matrix& values, const Matrix& basis) {
  return runtime::row_products(values, basis, basis.rows());
}

Matrix values_of(const Space& space, const ConstCoefficients& field, Index cell, const Matrix& basis) {
  Matrix values = Matrix::Zero(field.rows(), basis.cols());
  for (Index i = 0; i < field.rows(); ++i) {
    for (Index m = 0; m < basis.rows(); ++m) values.row(i) += field(i, space.offset(cell) + m) * basis.row(m);
  }
  return values;
}

}  // namespace dgcalculus::calculus
