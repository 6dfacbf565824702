#include "calculus/fields/transfer.hpp"

#include <stdexcept>

#include "calculus/nonconforming/bundles.hpp"
#include "dgcalculus/calculus/mass.hpp"
#include "mesh/geometry/cell_map.hpp"
#include "mesh/refinement/overlaps.hpp"
#include "reference/quadrature.hpp"

namespace dgcalculus::calculus {
namespace {

/// Calls `task` with the same points as a cell of each space sees them. The second sample has the weights.
bool for_each_sample_pair(const RefinedSpace& first, const RefinedSpace& second, int n,
                          const std::function<void(const Sample&, const Sample&)>& task) {
  const mesh::Mesh& mesh = second.space->mesh();
  const std::array bases{LocalBasis(*first.space), LocalBasis(*second.space)};
  const std::array rules{reference::quadrature(reference::simplex(mesh.cell_dim()), n),
                         reference::quadrature(reference::cube(mesh.cell_dim()), n)};
  const auto visit = [&](const mesh::Overlap& overlap) {
    const reference::Shape shape = mesh.group(overlap.cells[1]).shape();
    const reference::Rule& rule = rules[is_cube(shape) ? 1 : 0];
    std::array<Sample, 2> samples;
    for (int side = 0; side < 2; ++side) {
      const mesh::AffineMap& map = overlap.maps[side];
      samples[side].cell = static_cast<Id>(overlap.cells[side]);
      samples[side].local = map.edges.lazyProduct(rule.points.transpose()).colwise() + map.origin;
      samples[side].basis = bases[side].values(samples[side]);
    }
    Sample& weighted = samples[1];
    const mesh::CellMap map(mesh, weighted.cell);
    weighted.weights = measure(shape) * std::abs(overlap.maps[1].edges.determinant()) * rule.weights;
    for (Index q = 0; q < rule.weights.size(); ++q)
      weighted.weights[q] *= std::abs(map.jacobian(weighted.local.col(q)).determinant());
    task(samples[0], weighted);
  };
  return for_each_overlap(mesh::Forest(first.space->mesh(), *first.ancestry),
                          mesh::Forest(mesh, *second.ancestry), visit);
}

}  // namespace

std::optional<Matrix> project_across(const RefinedSpace& from, const ConstCoefficients& field,
                                     const RefinedSpace& to, int n) {
  from.space->check_size(field.cols());
  Matrix moments = Matrix::Zero(field.rows(), to.space->size());
  const auto add = [&](const Sample& source, const Sample& target) {
    const Matrix values = values_of(*from.space, field, source.cell, source.basis);
    on_cell(*to.space, moments, target.cell) += moments_of(target.weighted(values), target.basis);
  };
  if (!for_each_sample_pair(from, to, n, add)) return std::nullopt;
  solve_mass(*to.space, moments);
  return moments;
}

std::optional<double> distance_across(const RefinedSpace& first, const ConstCoefficients& first_field,
                                      const RefinedSpace& second, const ConstCoefficients& second_field,
                                      int n) {
  first.space->check_size(first_field.cols());
  second.space->check_size(second_field.cols());
  if (first_field.rows() != second_field.rows())
    throw std::invalid_argument("The two fields differ in their components.");
  Vector squares = Vector::Zero(second.space->mesh().n_cells());
  const auto add = [&](const Sample& one, const Sample& other) {
    const Matrix difference = values_of(*first.space, first_field, one.cell, one.basis) -
                              values_of(*second.space, second_field, other.cell, other.basis);
    squares[other.cell] += other.weighted(difference.cwiseAbs2()).sum();
  };
  if (!for_each_sample_pair(first, second, n, add)) return std::nullopt;
  return std::sqrt(squares.sum());
}

}  // namespace dgcalculus::calculus
