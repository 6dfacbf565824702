#include "dgcalculus/nonlinear/weak_form.hpp"

#include <stdexcept>

#include "calculus/integrand.hpp"
#include "calculus/local_mass.hpp"
#include "nonlinear/flux_moments.hpp"
#include "nonlinear/slots.hpp"

namespace dgcalculus::nonlinear {
namespace {

/// The flux through the surfaces on which one reference coordinate is constant.
template <int Dim>
void turn_flux(const mesh::BatchVector& cofactor, std::span<const double* const> flux, Batch& turned) {
  using Line = Eigen::Map<const Eigen::Array<double, 1, Eigen::Dynamic>>;
  for (Index q = 0; q < turned.rows(); ++q) {
    const auto term = [&](int a) {
      return Line(flux[a] + q * turned.cols(), turned.cols()) *
             cofactor[a].row(std::min(q, cofactor[a].rows() - 1));
    };
    if constexpr (Dim == 1) turned.row(q) = term(0);
    if constexpr (Dim == 2) turned.row(q) = term(0) + term(1);
    if constexpr (Dim == 3) turned.row(q) = term(0) + term(1) + term(2);
  }
}

void solve_batch(const Space& space, const mesh::CellBatch& batch, const calculus::CellRule& rule,
                 const FacetValues& values, const Matrix& fluxes, Matrix& out) {
  const Index dim = space.mesh().dim();
  std::vector<std::vector<SlotView>> views(rule.facets.size());
  for (int f = 0; f < std::ssize(views); ++f) views[f] = slot_views(space.mesh(), batch, f, rule);
  const mesh::Metric metric = fluxes.rows() > 0 ? batch.metric(rule.cell) : mesh::Metric();
  const calculus::LocalMass mass(space, batch);
  for (Index i = 0; i < out.rows(); ++i) {
    const double* first = values.rows.row(i).data();
    const double* second = values.is_conservative ? first : values.rows.row(out.rows() + i).data();
    Batch moments;
    for (int f = 0; f < std::ssize(views); ++f) {
      Batch own = rule.element->facets[f].moments(
          on_slots(views[f], rule, first, second, values.is_conservative ? -1 : 1));
      if (f > 0) own += moments;
      moments = std::move(own);
    }
    if (fluxes.rows() > 0) {
      std::vector<const double*> flux(dim);
      for (Index a = 0; a < dim; ++a) flux[a] = fluxes.row(i * dim + a).data();
      subtract_flux(rule, metric, flux, moments);
    }
    scatter(space, batch, mass.solve(moments), out.row(i).data());
  }
}

}  // namespace

void subtract_flux(const calculus::CellRule& rule, const mesh::Metric& metric,
                   std::span<const double* const> flux, Batch& moments) {
  constexpr std::array turns{turn_flux<1>, turn_flux<2>, turn_flux<3>};
  Batch turned(rule.n_points(), moments.cols());
  for (Index r = 0; r < std::ssize(flux); ++r) {
    turns[flux.size() - 1](metric.cofactor[r], flux, turned);
    moments -= rule.element->derivatives[r].moments(turned);
  }
}

Matrix weak_divergence(const Space& space, const FacetValues& values, const calculus::Integrand& flux,
                       std::span<const calculus::FieldArgument> fields, int n) {
  const mesh::Mesh& mesh = space.mesh();
  if (values.rows.cols() != mesh.topology().n_facets() * points_per_facet(mesh, n))
    throw std::invalid_argument("The facet values need a column for each point of each facet.");
  Matrix out(values.rows.rows() / (values.is_conservative ? 1 : 2), space.size());
  if (flux) {
    for_each_integrand(
        space, flux, fields, n, [&](const auto& batch, const auto& rule, const Matrix& fluxes) {
          if (fluxes.rows() != out.rows() * mesh.dim())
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
