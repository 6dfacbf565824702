#include "nonlinear/facets.hpp"

#include <numeric>
#include <stdexcept>

#include "calculus/quadrature/facet_batches.hpp"
#include "dgcalculus/runtime/threads.hpp"
#include "nonlinear/flux_kernel.hpp"
#include "nonlinear/half_facets.hpp"
#include "nonlinear/nonconforming.hpp"

namespace dgcalculus::nonlinear {

using calculus::FacetBatch;
using calculus::Threads;

namespace {

std::vector<Id> owners_of(const mesh::Topology& topology, std::span<const Id> facets) {
  std::vector<Id> half_facets;
  for (const Id facet : facets) {
    if (facet < 0 || facet >= topology.n_facets()) throw std::invalid_argument("A facet does not exist.");
    half_facets.push_back(topology.owner(facet));
  }
  return half_facets;
}

constexpr Index points_per_batch = 2'000;

}  // namespace

Index count_points(const mesh::Mesh& mesh, int n) {
  return mesh.topology().n_tiles() * calculus::points_per_tile(mesh, n);
}

void traces(const Space& space, const ConstCoefficients& field, int n, Eigen::Ref<Matrix> out) {
  space.check_size(field.cols());
  const mesh::Mesh& mesh = space.mesh();
  if (out.rows() != 2 * field.rows() || out.cols() != count_points(mesh, n))
    throw std::invalid_argument(
        "The traces need two rows a component, and a column for each point of each facet.");
  for (const mesh::Block& block : mesh.blocks()) {
    const auto rule = calculus::cell_rule(mesh.groups()[block.group], space.degree(), n);
    const Index modes = space.n_modes(block.cells[0]);
    const auto task = [&](Index first, Index last) {
      const auto cells = std::span(block.cells).subspan(first, last - first);
      const std::vector<Index> starts = calculus::starts_of(space, cells);
      std::vector<HalfFacetColumns> half_facets;
      half_facets.reserve(rule->facets.size());
      for (int f = 0; f < std::ssize(rule->facets); ++f)
        half_facets.emplace_back(mesh.topology(), cells, f, *rule, field.rows() * out.outerStride());
      for (Index i = 0; i < field.rows(); ++i) {
        const Batch own = runtime::gather_columns(field.row(i).data(), starts, modes);
        for (Index f = 0; f < std::ssize(half_facets); ++f)
          half_facets[f].write(rule->element->facets[f].values(own), &out(i, 0));
      }
    };
    runtime::parallel_ranges(std::ssize(block.cells), padded(points_per_batch / modes + 1),
                             4 * modes * field.rows(), task);
  }
  for_each_mortar(space, n, [&](std::span<const calculus::MortarSample> samples) {
    for (const calculus::MortarSample& sample : samples) {
      for (int s = 0; s < 2; ++s) {
        const calculus::Sample& side = sample.sides[s % sample.n_sides()];
        out.block(s * field.rows(), first_column(mesh, sample.number, n), field.rows(), side.size()) =
            values_of(space, field, side.cell, side.basis);
      }
    }
  });
}

Matrix facet_geometry(const mesh::Mesh& mesh, std::span<const Id> facets, int n) {
  const Index size = calculus::points_per_tile(mesh, n);
  const Index dim = mesh.dim();
  const std::vector<Id> owners = owners_of(mesh.topology(), facets);
  const std::vector<Index> starts = calculus::point_starts(mesh, facets, n);
  Matrix out(mesh.is_embedded() ? 3 * dim + 2 : 2 * dim + 1, starts.back());
  for_each_mortar_of(calculus::constants_on(mesh), facets, n,
                     [&](Index column, const calculus::MortarSample& sample) {
                       const auto& [first, second] = sample.sides;
                       auto rows = out.middleCols(column, sample.size());
                       rows.topRows(2 * dim + 1) << first.x.topRows(dim), first.normals.topRows(dim),
                           sample.mortar.share() * first.weights.transpose();
                       if (!mesh.is_embedded()) return;
                       rows.middleRows(2 * dim + 1, dim) =
                           (sample.n_sides() == 2 ? second.normals : Matrix(-first.normals)).topRows(dim);
                       rows.bottomRows(1).setConstant(sample.mortar.flux_share() / sample.mortar.share());
                     });
  const auto write = [&](const FacetBatch& batch, Index row, const Batch& values) {
    for (Index c = 0; c < batch.cells->size(); ++c) {
      for (Index q = 0; q < size; ++q)
        out(row, starts[batch.positions[c]] + q) = values(std::min(q, values.rows() - 1), c);
    }
  };
  for_each_facet_batch(mesh, owners, 0, n, Threads::all, [&](const FacetBatch& batch) {
    const mesh::BatchVector x = batch.cells->points(batch.rule->facets[batch.facet]);
    const mesh::BatchVector normals = batch.normals();
    const Batch determinant = batch.determinant();
    for (Index a = 0; a < dim; ++a) {
      write(batch, a, x[a]);
      write(batch, dim + a, normals[a] / determinant);
    }
    write(batch, 2 * dim, determinant);
  });
  return out;
}

Vector facet_measures(const mesh::Mesh& mesh, int n) {
  std::vector<Id> facets(mesh.topology().n_facets());
  std::iota(facets.begin(), facets.end(), 0);
  Vector measures(std::ssize(facets));
  for_each_mortar(calculus::constants_on(mesh), n, [&](std::span<const calculus::MortarSample> samples) {
    for (const calculus::MortarSample& sample : samples)
      measures[sample.mortar.facet] = sample.sides[0].weights.sum();
  });
  for_each_facet_batch(
      mesh, owners_of(mesh.topology(), facets), 0, n, Threads::all, [&](const FacetBatch& batch) {
        const Vector& weights = batch.rule->element->facet_rule.weights;
        const Batch determinant = batch.determinant();
        for (Index c = 0; c < batch.cells->size(); ++c) {
          measures[batch.positions[c]] =
              determinant.rows() == 1 ? determinant(0, c) : weights.dot(determinant.col(c).matrix());
        }
      });
  return measures;
}

Matrix facet_integrals(const Space& space, const ConstCoefficients& field, std::span<const Id> facets) {
  space.check_size(field.cols());
  const mesh::Mesh& mesh = space.mesh();
  const mesh::Topology& topology = mesh.topology();
  std::vector<Id> half_facets = owners_of(topology, facets);
  for (const Id facet : facets) {
    if (const Id other = topology.neighbour(topology.owner(facet)); other != no_id)
      half_facets.push_back(other);
  }
  // The Jacobian determinant of a bent facet is no polynomial.
  const int n =
      std::min(space.degree() / 2 + (mesh.is_affine() ? 1 : 8), reference::max_points(mesh.cell_dim()));
  Matrix sums = Matrix::Zero(field.rows(), mesh.dim() + 1);
  for_each_mortar_of(space, facets, n, [&](Index /*column*/, const calculus::MortarSample& sample) {
    for (const calculus::Sample& side : std::span(sample.sides).first(sample.n_sides())) {
      const Matrix values = side.weighted(values_of(space, field, side.cell, side.basis)) *
                            sample.mortar.share() / sample.mortar.n_cells;
      sums.col(0) += values.rowwise().sum();
      sums.rightCols(mesh.dim()) += calculus::moments_of(values, side.normals.topRows(mesh.dim()));
    }
  });
  for_each_facet_batch(mesh, half_facets, space.degree(), n, Threads::one, [&](const FacetBatch& batch) {
    const reference::Element& element = *batch.rule->element;
    const mesh::BatchVector normals = batch.normals();
    const Batch determinant = batch.determinant();
    Batch shares = Batch::Zero(1, batch.cells->width());
    for (Index c = 0; c < batch.cells->size(); ++c)
      shares(0, c) = topology.neighbour(half_facets[batch.positions[c]]) == no_id ? 1 : 0.5;
    for (Index i = 0; i < field.rows(); ++i) {
      const Batch values = mesh::scaled(
          element.facets[batch.facet].values(gather(space, *batch.cells, field.row(i).data())), shares);
      for (Index k = 0; k < sums.cols(); ++k) {
        const Batch weighted = mesh::scaled(values, k == 0 ? determinant : normals[k - 1]);
        sums(i, k) += element.facet_rule.weights.dot(weighted.rowwise().sum().matrix());
      }
    }
  });
  return sums;
}

Matrix lax_friedrichs(const FluxState& inside, const FluxState& outside, const ConstRows& normals) {
  const Index dim = normals.rows();
  const Index size = normals.cols();
  Matrix out(inside.values.rows(), size);
  Vector speed = Vector::Zero(size);
  for (const FluxState* state : {&inside, &outside}) {
    if (state->values.rows() != out.rows() || std::ssize(state->fluxes.rows) != dim * out.rows() || dim > 3 ||
        state->values.cols() != size || state->fluxes.cols != size || state->speeds.cols != size) {
      throw std::invalid_argument("The states, the fluxes and the normals do not fit one another.");
    }
    for (const double* wave : state->speeds.rows) DGCALCULUS_DISPATCH(raise_speed)(wave, size, speed.data());
  }
  std::array<const double*, 3> axes{};
  for (Index a = 0; a < dim; ++a) axes[a] = normals.row(a).data();
  for (Index i = 0; i < out.rows(); ++i) {
    const auto side = [&](const FluxState& state) {
      std::array<const double*, 4> rows{state.values.row(i).data()};
      std::copy_n(&state.fluxes.rows[i * dim], dim, &rows[1]);
      return rows;
    };
    DGCALCULUS_DISPATCH(mean_flux)(side(inside).data(), side(outside).data(), axes.data(), speed.data(), dim,
                                   size, &out(i, 0));
  }
  return out;
}

}  // namespace dgcalculus::nonlinear
