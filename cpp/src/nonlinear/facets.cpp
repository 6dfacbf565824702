#include "dgcalculus/nonlinear/facets.hpp"

#include <stdexcept>

#include "calculus/facet_batches.hpp"
#include "nonlinear/slots.hpp"

namespace dgcalculus::nonlinear {

using calculus::FacetBatch;
using calculus::Threads;

namespace {

std::vector<Id> owners_of(const mesh::Topology& topology, std::span<const Id> facets) {
  std::vector<Id> slots;
  for (const Id facet : facets) {
    if (facet < 0 || facet >= topology.n_facets()) throw std::invalid_argument("A facet does not exist.");
    slots.push_back(topology.owner(facet));
  }
  return slots;
}

void write_traces(std::span<const SlotView> views, const Batch& values, double* first, double* second) {
  double* rows[2] = {first, second};
  for (Index c = 0; c < std::ssize(views); ++c) {
    const SlotView view = views[c];
    for (Index q = 0; q < values.rows(); ++q) rows[view.side()][view[q]] = values(q, c);
    if (view.is_open()) std::copy_n(first + view[0], values.rows(), second + view[0]);
  }
}

}  // namespace

Index points_per_facet(const mesh::Mesh& mesh, int n) {
  return calculus::cell_rule(mesh.groups()[0], 0, n)->n_facet_points();
}

Matrix traces(const Space& space, const ConstCoefficients& field, int n) {
  space.check_size(field.cols());
  const mesh::Mesh& mesh = space.mesh();
  const Index components = field.rows();
  Matrix out(2 * components, mesh.topology().n_facets() * points_per_facet(mesh, n));
  for (const mesh::Block& block : mesh.blocks()) {
    const auto rule = calculus::cell_rule(mesh.groups()[block.group], space.degree(), n);
    for_each_batch(mesh, block, rule->n_points(), Threads::all, [&](const mesh::CellBatch& batch) {
      std::vector<Batch> modes(components);
      for (Index i = 0; i < components; ++i) modes[i] = gather(space, batch, field.row(i).data());
      for (int f = 0; f < std::ssize(rule->facets); ++f) {
        const std::vector<SlotView> views = slot_views(mesh, batch, f, *rule);
        for (Index i = 0; i < components; ++i)
          write_traces(views, rule->element->facets[f].values(modes[i]), &out(i, 0), &out(components + i, 0));
      }
    });
  }
  return out;
}

Matrix facet_geometry(const mesh::Mesh& mesh, std::span<const Id> facets, int n) {
  const Index size = points_per_facet(mesh, n);
  const Index dim = mesh.dim();
  Matrix out(2 * dim + 1, std::ssize(facets) * size);
  const auto write = [&](const FacetBatch& batch, Index row, const Batch& values) {
    for (Index c = 0; c < batch.cells->size(); ++c) {
      for (Index q = 0; q < size; ++q)
        out(row, batch.positions[c] * size + q) = values(std::min(q, values.rows() - 1), c);
    }
  };
  for_each_facet_batch(mesh, owners_of(mesh.topology(), facets), 0, n, Threads::all,
                       [&](const FacetBatch& batch) {
                         const mesh::BatchVector x = batch.cells->points(batch.rule->facets[batch.facet]);
                         const mesh::BatchVector normals = batch.normals();
                         const Batch density = batch.density();
                         for (Index a = 0; a < dim; ++a) {
                           write(batch, a, x[a]);
                           write(batch, dim + a, normals[a] / density);
                         }
                         write(batch, 2 * dim, density);
                       });
  return out;
}

Matrix facet_integrals(const Space& space, const ConstCoefficients& field, std::span<const Id> facets) {
  space.check_size(field.cols());
  const mesh::Mesh& mesh = space.mesh();
  const mesh::Topology& topology = mesh.topology();
  std::vector<Id> slots = owners_of(topology, facets);
  for (const Id facet : facets) {
    if (!topology.on_boundary(facet)) slots.push_back(topology.neighbour(topology.owner(facet)));
  }
  // The density of a bent facet is no polynomial.
  const int n = std::min(space.degree() / 2 + (mesh.is_affine() ? 1 : 8), reference::max_points(mesh.dim()));
  Matrix sums = Matrix::Zero(field.rows(), mesh.dim() + 1);
  for_each_facet_batch(mesh, slots, space.degree(), n, Threads::one, [&](const FacetBatch& batch) {
    const reference::Element& element = *batch.rule->element;
    const mesh::BatchVector normals = batch.normals();
    const Batch density = batch.density();
    Batch shares = Batch::Zero(1, batch.cells->width());
    for (Index c = 0; c < batch.cells->size(); ++c)
      shares(0, c) = topology.neighbour(slots[batch.positions[c]]) == no_id ? 1 : 0.5;
    for (Index i = 0; i < field.rows(); ++i) {
      const Batch values = mesh::scaled(
          element.facets[batch.facet].values(gather(space, *batch.cells, field.row(i).data())), shares);
      for (Index k = 0; k < sums.cols(); ++k) {
        const Batch weighted = mesh::scaled(values, k == 0 ? density : normals[k - 1]);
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
  Eigen::Array<double, 1, Eigen::Dynamic> speed = Eigen::RowVectorXd::Zero(size);
  for (const FluxState* state : {&inside, &outside}) {
    if (state->values.rows() != out.rows() || state->fluxes.rows() != dim * out.rows() ||
        state->values.cols() != size || state->fluxes.cols() != size || state->speeds.cols() != size) {
      throw std::invalid_argument("The states, the fluxes and the normals do not fit one another.");
    }
    for (Index k = 0; k < state->speeds.rows(); ++k) {
      const auto wave = state->speeds.row(k).array();
      speed = speed.max(wave.abs()) + (0 * wave + 0 * speed);  // A maximum could lose a NaN.
    }
  }
  for (Index i = 0; i < out.rows(); ++i) {
    out.row(i) = 0.5 * speed * (inside.values.row(i) - outside.values.row(i)).array();
    for (Index a = 0; a < dim; ++a) {
      out.row(i).array() += 0.5 * normals.row(a).array() *
                            (inside.fluxes.row(i * dim + a) + outside.fluxes.row(i * dim + a)).array();
    }
  }
  return out;
}

}  // namespace dgcalculus::nonlinear
