#include "dgcalculus/nonlinear/weak_form.hpp"

#include <optional>
#include <stdexcept>

#include "calculus/integrand.hpp"
#include "calculus/local_mass.hpp"
#include "nonlinear/flux_moments.hpp"
#include "nonlinear/slots.hpp"

namespace dgcalculus::nonlinear {
namespace {

/// On affine cells the mass solve is a scaling, which goes into the weights.
void solve_batch(const Space& space, const mesh::CellBatch& batch, const calculus::CellRule& rule,
                 const FacetValues& values, std::span<const double* const> fluxes, Matrix& out) {
  const Index dim = space.mesh().dim();
  const bool is_affine = batch.block().geometry == mesh::Geometry::affine;
  mesh::Metric metric = is_affine || !fluxes.empty() ? batch.metric(rule.cell) : mesh::Metric();
  const Batch factor = is_affine ? Batch(metric.density.inverse()) : Batch(Batch::Ones(1, batch.width()));
  const auto mass = is_affine ? std::nullopt : std::optional(calculus::LocalMass(space, batch));
  const FluxMoments inside(rule, std::move(metric), factor);
  const Index side_step = values.is_conservative ? 0 : out.rows() * values.rows.outerStride();
  std::vector<Slots> slots;
  std::vector<Batch> factors;
  for (int f = 0; f < std::ssize(rule.facets); ++f) {
    slots.emplace_back(space.mesh().topology(), batch.cells(), f, rule, side_step);
    factors.push_back(values.is_conservative ? Batch(factor * slots.back().signs()) : factor);
  }
  const std::vector<Index> starts = calculus::starts_of(space, batch.cells());
  Batch moments(space.n_modes(batch.cell(0)), batch.width());
  for (Index i = 0; i < out.rows(); ++i) {
    for (Index f = 0; f < std::ssize(slots); ++f) {
      const Batch own = slots[f].read(values.rows.row(i).data(), factors[f].data());
      rule.element->facets[f].moments.write(own.data(), batch.width(), moments.data(), f > 0);
    }
    if (!fluxes.empty()) inside.add(fluxes.subspan(i * dim, dim), moments);
    if (mass) moments = mass->solve(moments);
    runtime::scatter_columns(moments, std::span(starts).first(batch.size()), out.row(i).data());
  }
}

}  // namespace

FluxMoments::FluxMoments(const calculus::CellRule& rule, mesh::Metric metric, const Batch& factor)
    : rule_(&rule), weights_(std::move(metric.cofactor)) {
  for (mesh::BatchVector& row : weights_) {
    for (Batch& weight : row) {
      for (Index q = 0; q < weight.rows(); ++q) weight.row(q) *= -factor.row(0);
    }
  }
}

void FluxMoments::add(std::span<const double* const> flux, Batch& moments) const {
  Batch turned(rule_->n_points(), moments.cols());  // The flux through a surface of one reference coordinate.
  for (Index r = 0; r < std::ssize(flux); ++r) {
    runtime::combine(flux, std::span(weights_[r]).first(flux.size()), turned);
    rule_->element->derivatives[r].moments.write(turned.data(), turned.cols(), moments.data(), true);
  }
}

Matrix weak_divergence(const Space& space, const FacetValues& values, const calculus::Integrand& flux,
                       std::span<const calculus::FieldArgument> fields, int n) {
  const mesh::Mesh& mesh = space.mesh();
  if (values.rows.cols() != mesh.topology().n_facets() * points_per_facet(mesh, n))
    throw std::invalid_argument("The facet values need a column for each point of each facet.");
  Matrix out(values.rows.rows() / (values.is_conservative ? 1 : 2), space.size());
  if (flux) {
    for_each_integrand(space, flux, fields, n, [&](const auto& batch, const auto& rule, const auto& fluxes) {
      if (std::ssize(fluxes) != out.rows() * mesh.dim())
        throw std::invalid_argument("The flux needs a row for each axis of each component.");
      solve_batch(space, batch, rule, values, fluxes, out);
    });
    return out;
  }
  for (const mesh::Block& block : mesh.blocks()) {
    const auto rule = calculus::cell_rule(mesh.groups()[block.group], space.degree(), n);
    for_each_batch(mesh, block, rule->n_points(), calculus::Threads::all,
                   [&](const mesh::CellBatch& batch) { solve_batch(space, batch, *rule, values, {}, out); });
  }
  return out;
}

}  // namespace dgcalculus::nonlinear
