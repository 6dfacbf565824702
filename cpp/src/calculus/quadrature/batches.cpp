#include "calculus/quadrature/batches.hpp"

#include "dgcalculus/runtime/threads.hpp"
#include "reference/coordinates.hpp"
#include "runtime/cache.hpp"

namespace dgcalculus::calculus {
namespace {

/// Enough that a call into Python costs little, and few enough that NumPy's temporaries stay in cache.
constexpr Index points_per_call = 15'000;
constexpr Index points_per_threaded_batch = 2'000;

}  // namespace

CellRule::CellRule(const reference::CellType* type, int degree, int n)
    : element(reference::element(type->shape(), degree, n)), cell(*type, element->rule.points) {
  for (int f = 0; f < n_facets(type->shape()); ++f) {
    facets.emplace_back(*type, embed_in_facet(type->shape(), f, element->facet_rule.points));
  }
}

std::shared_ptr<const CellRule> cell_rule(const mesh::CellGroup& group, int degree, int n) {
  return runtime::cached<CellRule>(group.type, degree, n);
}

void for_each_batch(const mesh::Mesh& mesh, const mesh::Block& block, std::span<const Id> cells, Index points,
                    Threads threads, const BatchTask& task) {
  const Index length =
      padded((threads == Threads::one ? points_per_call : points_per_threaded_batch) / points + 1);
  runtime::parallel_ranges(std::ssize(cells), length, threads == Threads::one ? 0 : 4 * points,
                           [&](Index first, Index last) {
                             task(mesh::CellBatch(mesh, block, cells.subspan(first, last - first)));
                           });
}

std::vector<Index> starts_of(const Space& space, std::span<const Id> cells) {
  std::vector<Index> starts(padded(std::ssize(cells)), space.offset(cells.back()));
  for (Index c = 0; c < std::ssize(cells); ++c) starts[c] = space.offset(cells[c]);
  return starts;
}

Batch gather(const Space& space, const mesh::CellBatch& batch, const double* component) {
  return runtime::gather_columns(component, starts_of(space, batch.cells()), space.n_modes(batch.cell(0)));
}

void scatter(const Space& space, const mesh::CellBatch& batch, const Batch& coefficients, double* component) {
  const std::vector<Index> starts = starts_of(space, batch.cells());
  runtime::scatter_columns(coefficients, std::span(starts).first(batch.size()), component);
}

}  // namespace dgcalculus::calculus
