// Runs the kernels over a mesh's patches. It leaves curved cells of high degrees to plain quadrature, and the
// non-conforming facets to their stored matrices.

#include <algorithm>
#include <map>
#include <memory>

#include "calculus/derivative/arguments.hpp"
#include "calculus/derivative/curved_cells.hpp"
#include "calculus/derivative/curved_derivative.hpp"
#include "calculus/kernels/tuned_shape.hpp"
#include "calculus/nonconforming/stored_derivative.hpp"
#include "dgcalculus/runtime/threads.hpp"
#include "mesh/blocking/patches.hpp"
#include "runtime/buffer.hpp"
#include "runtime/cache.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::calculus {
namespace {

using runtime::Buffer;

/// The `FacetTerms` of a patch in the kernels' layout, or null if they are all zero.
const double* pack_terms(const mesh::Mesh& mesh, const mesh::Patch& patch, const Flux& flux, Buffer& buffer) {
  if (!flux.has_interior_terms() && !(patch.touches_boundary && flux.has_boundary_terms())) return nullptr;
  const mesh::CellGroup& group = mesh.groups()[mesh.blocks()[patch.block].group];
  const mesh::Topology& topology = mesh.topology();
  const Index entries = 2 * Index{n_facets(group.shape())};
  double* packed = buffer.take(std::ssize(patch.cells) * entries);
  for (Index i = 0; i < std::ssize(patch.cells); ++i) {
    double* entry = packed + mesh::packed_index(i, 0, entries);
    for (int f = 0; f < n_facets(group.shape()); ++f, entry += 2 * group_width) {
      const FacetTerms<double> terms =
          flux.terms(topology, topology.half_facet(patch.first_cell + patch.cells[i], f));
      entry[0] = terms.jump;
      entry[group_width] = terms.own;
    }
  }
  return packed;
}

std::vector<Pass> plan_passes(const ConstCoefficients& field, std::span<const Term> terms,
                              Coefficients& out) {
  std::vector<Pass> passes;
  std::vector<bool> written(out.rows(), false);
  for (const Term& term : terms) {
    const double* source = field.row(term.source).data();
    if (passes.empty() || passes.back().source != source) passes.push_back({.source = source, .outputs = {}});
    passes.back().outputs.push_back({.coefficients = out.row(term.target).data(),
                                     .axis = term.axis,
                                     .scale = term.scale,
                                     .add = written[term.target]});
    written[term.target] = true;
  }
  return passes;
}

/// The coefficients of some cells of one type, for a kernel. That finds a cell's by its number, so those of
/// several groups pass through a buffer.
class CellRows {
 public:
  /// The cells are counted from `first`. They ascend, and may end in repeats.
  CellRows(const Space& space, Index first, std::span<const Id> cells)
      : space_(&space), first_(first), cells_(cells), modes_(space.n_modes(first)) {
    if (space.mesh().group_index(first) == space.mesh().group_index(first + cells.back())) return;
    numbers_.resize(cells.size());
    for (Index i = 1; i < std::ssize(cells); ++i)
      numbers_[i] = numbers_[i - 1] + (cells[i] == cells[i - 1] ? 0 : 1);
  }

  [[nodiscard]] kernels::Input input(const double* field) {
    return {.coefficients = numbers_.empty() ? field + space_->offset(first_) : buffered(field),
            .cells = numbers_.empty() ? cells_.data() : numbers_.data(),
            .n_cells = std::ssize(cells_)};
  }

  /// Where the kernel is to write. `finish` brings that to the field.
  [[nodiscard]] double* output(double* field) {
    if (numbers_.empty()) return field + space_->offset(first_);
    double*& rows = outputs_[field];
    return rows != nullptr ? rows : rows = buffered(field);
  }

  void finish() {
    for (const auto& [field, rows] : outputs_) {
      for (std::size_t i = 0; i < cells_.size(); ++i)
        std::copy_n(rows + numbers_[i] * modes_, modes_, field + space_->offset(first_ + cells_[i]));
    }
  }

 private:
  double* buffered(const double* field) {
    double* rows = buffers_.emplace_back(cells_.size() * modes_).data();
    for (std::size_t i = 0; i < cells_.size(); ++i)
      std::copy_n(field + space_->offset(first_ + cells_[i]), modes_, rows + numbers_[i] * modes_);
    return rows;
  }

  const Space* space_;
  Index first_;
  std::span<const Id> cells_;
  Index modes_;
  std::vector<Id> numbers_;  ///< of the cells in a buffer. It is empty if they need none.
  std::vector<std::vector<double>> buffers_;
  std::map<double*, double*> outputs_;
};

class PatchRunner {
 public:
  PatchRunner(const Space& space, const Flux& flux)
      : space_(&space), flux_(&flux), shapes_(space.mesh().groups().size()) {
    for (const mesh::Block& block : space.mesh().blocks()) {
      const auto& shape = shapes_[block.group] = runtime::cached<kernels::TunedShape>(
          space.mesh().groups()[block.group].shape(), space.degree(), runtime::instruction_set());
      most_modes_ = std::max(most_modes_, shape->modes());
      if (CurvedCells::takes(space, block)) curved_ = &CurvedCells::of(space);
    }
  }

  void run(Index index, const mesh::Patch& patch, const std::vector<Pass>& passes) const {
    thread_local Buffer traces;
    thread_local Buffer scratch;
    thread_local Buffer terms;
    const mesh::Block& block = space_->mesh().blocks()[patch.block];
    const bool is_curved = block.geometry == mesh::Geometry::curved;
    if (is_curved && !CurvedCells::takes(*space_, block)) return;
    const int group = block.group;
    const Index trace_size = shapes_[group]->trace_size();
    kernels::Job job{.input = {},
                     .neighbours = patch.neighbours.data(),
                     .orientations = patch.orientations.data(),
                     .geometry = patch.geometry.data(),
                     .terms = pack_terms(space_->mesh(), patch, *flux_, terms),
                     .side = flux_->side,
                     .outputs = nullptr,
                     .n_outputs = 0,
                     .traces = traces.take(patch.n_traces * trace_size),
                     .scratch = scratch.take(kernels::scratch_size(std::ssize(patch.cells), most_modes_))};
    for (Pass pass : passes) {
      for (const mesh::PatchHalo& halo : patch.halos) {
        CellRows rows(*space_, halo.first_cell, halo.cells);
        shapes_[halo.group]->halo_traces(rows.input(pass.source), halo.facet,
                                         job.traces + halo.first_trace * trace_size, job.scratch);
      }
      for (const Id trace : patch.reversed) {  // An edge that runs the other way has its odd modes negated.
        for (Index k = 1; k < trace_size; k += 2) job.traces[mesh::packed_index(trace, k, trace_size)] *= -1;
      }
      CellRows rows(*space_, patch.first_cell, patch.cells);
      for (kernels::Output& output : pass.outputs) output.coefficients = rows.output(output.coefficients);
      job.input = rows.input(pass.source);
      job.input.n_cells = patch.size;
      job.outputs = pass.outputs.data();
      job.n_outputs = static_cast<int>(pass.outputs.size());
      if (is_curved) {
        curved_->differentiate(index, job);
      } else {
        shapes_[group]->differentiate(job, block.geometry == mesh::Geometry::affine);
      }
      rows.finish();
    }
  }

 private:
  const Space* space_;
  const Flux* flux_;
  const CurvedCells* curved_ = nullptr;
  std::vector<std::shared_ptr<const kernels::TunedShape>> shapes_;  ///< for the blocks' groups
  Index most_modes_ = 0;
};

}  // namespace

void differentiate(const Space& space, const ConstCoefficients& field, std::span<const Term> terms,
                   const Flux& flux, Coefficients out) {
  space.check_size(field.cols());
  check_terms(space, terms, field.rows(), out);
  flux.check(space.mesh().topology());
  const std::vector<Pass> passes = plan_passes(field, terms, out);
  const mesh::Patches& patches = space.mesh().patches();
  const PatchRunner runner(space, flux);
  // Patches that follow one another share cache lines, so a thread takes several at a time.
  const Index length = std::clamp<Index>(patches.size() / (Index{12} * runtime::threads()), 1, 16);
  runtime::parallel_ranges(patches.size(), length,
                           space.size() * std::ssize(terms) / std::max<Index>(patches.size(), 1),
                           [&](Index first, Index last) {
                             for (Index i = first; i < last; ++i) {
                               runtime::allow_interrupt();
                               runner.run(i, patches[i], passes);
                             }
                           });
  for (const mesh::Block& block : space.mesh().blocks()) {
    if (block.geometry == mesh::Geometry::curved && !space.mesh().is_embedded() &&
        !CurvedCells::takes(space, block))
      differentiate_by_quadrature(space, block, field, terms, flux, out);
  }
  if (const StoredDerivative* stored = StoredDerivative::of(space)) stored->apply(space, passes, flux);
}

}  // namespace dgcalculus::calculus
