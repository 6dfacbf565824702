#include "recovery/neighbours/shape_functions.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "dgcalculus/reference/cell_type.hpp"
#include "dgcalculus/reference/polytope_type.hpp"

namespace dgcalculus::recovery {
namespace {

using Exponents = std::array<int, 3>;

/// For quadratic cells, from the monomials that span the shape functions, one a node.
ShapeFunctions by_monomials(const Matrix& nodes, const std::vector<Exponents>& monomials) {
  const auto powers = [count = nodes.rows(), monomials](const Matrix& points, int direction) {
    Matrix table = Matrix::Ones(points.rows(), count);
    for (Index k = 0; k < table.size(); ++k) {
      for (int r = 0; r < 3; ++r) {
        const int power = monomials[k % count][r];
        const double x = points(k / count, r);
        table.data()[k] *= r == direction ? power * std::pow(x, std::max(power - 1, 0)) : std::pow(x, power);
      }
    }
    return table;
  };
  const Matrix inverse = powers(nodes, ShapeFunctions::values).inverse();
  return {.nodes = nodes, .order = 2, .tabulate = [=](const Matrix& points, int direction) -> Matrix {
            return powers(points, direction) * inverse;
          }};
}

ShapeFunctions of_reference_cell(const reference::CellType& type) {
  return {
      .nodes = type.nodes(), .order = type.order(), .tabulate = [&type](const Matrix& points, int direction) {
        return direction == ShapeFunctions::values ? type.values(points)
                                                   : type.derivatives(points, direction);
      }};
}

/// A quadratic prism has the products of a triangle's and a line's polynomials, less the highest if it has no
/// nodes amid its faces. A quadratic pyramid has its base's serendipity polynomials, and fewer with each
/// power of z.
ShapeFunctions of_quadratic_solid(const reference::PolytopeType& type, Index width) {
  const bool is_prism = type.n_vertices == 6;
  const Matrix vertices = is_prism ? Matrix{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}}
                                   : Matrix{{-1, -1, 0}, {1, -1, 0}, {1, 1, 0}, {-1, 1, 0}, {0, 0, 1}};
  Matrix nodes = Matrix::Zero(width, 3);
  for (Index k = 0; k < width; ++k) {
    for (int v = 0; v < type.n_vertices; ++v) {
      if ((type.parents[k] >> v & 1U) != 0) nodes.row(k) += vertices.row(v) / std::popcount(type.parents[k]);
    }
  }
  std::vector<Exponents> monomials{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {2, 0, 0}, {1, 1, 0},
                                   {0, 2, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}, {1, 1, 1}};
  if (is_prism) {
    monomials.insert(
        monomials.end(),
        {{2, 0, 1}, {0, 2, 1}, {0, 0, 2}, {1, 0, 2}, {0, 1, 2}, {2, 0, 2}, {1, 1, 2}, {0, 2, 2}});
  } else {
    monomials.insert(monomials.end(), {{2, 1, 0}, {1, 2, 0}, {0, 0, 2}});
  }
  return by_monomials(nodes, monomials);
}

/// The quadratics, and the bubble x y (1 - x - y).
ShapeFunctions of_triangle_with_bubble() {
  const ShapeFunctions quadratic = of_reference_cell(reference::CellType::named("triangle6"));
  Matrix nodes(7, 3);
  nodes << quadratic.nodes, 1.0 / 3, 1.0 / 3, 0;
  Matrix excess(1, 7);  // of the middle value over the quadratic's there
  excess << -quadratic.tabulate(nodes.bottomRows(1), ShapeFunctions::values), 1;
  return {.nodes = nodes, .order = 3, .tabulate = [=](const Matrix& points, int direction) {
            const Eigen::ArrayXd along = points.col(direction == 1 ? 1 : 0);
            const Eigen::ArrayXd across = points.col(direction == 1 ? 0 : 1);
            Eigen::ArrayXd bubble = 27 * across * (1 - 2 * along - across);
            if (direction == ShapeFunctions::values) bubble = 27 * along * across * (1 - along - across);
            Matrix table = bubble.matrix() * excess;
            table.leftCols(6) += quadratic.tabulate(points, direction);
            return table;
          }};
}

/// The product over j from 0 up to `end`, but `own`, of (t - j) / (own - j), and its derivative.
std::pair<double, double> lattice_factor(Id own, Id end, double t) {
  double value = 1;
  double derivative = 0;
  for (Id j = 0; j < end; ++j) {
    if (j == own) continue;
    derivative = (derivative * (t - j) + value) / (own - j);
    value *= (t - j) / (own - j);
  }
  return {value, derivative};
}

/// On a cube a shape function has a factor for each direction. On a simplex it has one for each barycentric
/// coordinate.
Matrix tabulate_on_lattice(const Matrix& nodes, bool is_simplex, const Matrix& points, int direction) {
  const Eigen::Matrix<Id, Eigen::Dynamic, 3> index = nodes.cast<Id>();
  const Eigen::RowVector3i orders = index.colwise().maxCoeff();
  Matrix table(points.rows(), nodes.rows());
  for (Index at = 0; at < points.rows(); ++at) {
    for (Index own = 0; own < nodes.rows(); ++own) {
      std::array<std::pair<double, double>, 4> factors{};
      factors.fill({1, 0});
      for (int r = 0; r < 3; ++r)
        factors[r] = lattice_factor(index(own, r), is_simplex ? index(own, r) : orders[r] + 1, points(at, r));
      if (const Id rest = orders[0] - index.row(own).sum(); is_simplex)
        factors[3] = lattice_factor(rest, rest, orders[0] - points.row(at).sum());
      const auto partial = [&](int varied) {
        double product = 1;
        for (int r = 0; r < 4; ++r) product *= r == varied ? factors[r].second : factors[r].first;
        return product;
      };
      table(at, own) = partial(direction) - (direction == ShapeFunctions::values ? 0 : partial(3));
    }
  }
  return table;
}

ShapeFunctions of_lagrange_cell(const CellBlock& block, int dim) {
  const bool is_simplex = block.type.ends_with("TRIANGLE") || block.type.ends_with("TETRAHEDRON");
  Matrix nodes = Matrix::Zero(block.width, 3);
  for (Index k = 0; k < std::ssize(block.lattice); ++k) nodes(k / dim, k % dim) = block.lattice[k];
  return {.nodes = nodes,
          .order = std::ranges::max(block.lattice),
          .tabulate = [=](const Matrix& points, int direction) {
            return tabulate_on_lattice(nodes, is_simplex, points, direction);
          }};
}

}  // namespace

std::optional<ShapeFunctions> shape_functions(const CellBlock& block, int dim) {
  using reference::CellType;
  if (!block.lattice.empty()) return of_lagrange_cell(block, dim);
  const auto type = std::ranges::find(CellType::all(), block.type, &CellType::name);
  if (type != CellType::all().end() && type->n_nodes() == block.width) return of_reference_cell(*type);
  const auto* solid = reference::PolytopeType::find(block.type == "wedge12" ? "wedge15" : block.type);
  if (solid != nullptr && solid->order() > 1 &&
      block.width == (block.type == "wedge12" ? 12 : solid->n_nodes()))
    return of_quadratic_solid(*solid, block.width);
  if (block.type == "quad6" && block.width == 6)
    return by_monomials(Matrix{{0, 0, 0}, {2, 0, 0}, {2, 1, 0}, {0, 1, 0}, {1, 0, 0}, {1, 1, 0}},
                        {{0, 0, 0}, {1, 0, 0}, {2, 0, 0}, {0, 1, 0}, {1, 1, 0}, {2, 1, 0}});
  if (block.type == "triangle7" && block.width == 7) return of_triangle_with_bubble();
  return std::nullopt;
}

}  // namespace dgcalculus::recovery
