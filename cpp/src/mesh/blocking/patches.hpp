#pragma once

// This folder blocks the cells for the cache, by recursive coordinate bisection.

#include <vector>

#include "dgcalculus/mesh/mesh.hpp"

namespace dgcalculus::mesh {

/// Cells outside a patch that touch it with the same local facet.
struct PatchHalo {
  int group;  ///< one of their type
  int facet;
  Index first_trace;      ///< Their traces follow one another from here.
  Index first_cell;       ///< of the group that the first of them is in
  std::vector<Id> cells;  ///< counted from that cell, ascending and padded
};

/// A compact piece of one block, small enough that its coefficients and traces stay in cache.
///
/// A patch has its own buffer of traces: those of its cells, then those of its halo. So a derivative reads
/// the field once, and patches need nothing from one another. Cells come in packets of `group_width`, and
/// the last cell is repeated to fill the last packet.
struct Patch {
  int block = 0;
  Index size = 0;              ///< cells, without the padding
  Index first_cell = 0;        ///< of the group that its first cell is in
  std::vector<Id> cells;       ///< counted from that cell, ascending
  std::vector<Id> neighbours;  ///< (packets, facets, group_width): a trace; the cell's own on the boundary

  /// For cubes, in the layout of `neighbours`.
  std::vector<reference::Orientation> orientations;

  /// For triangles, the traces in the halo that run the other way than the patch reads them.
  std::vector<Id> reversed;

  /// Affine cells have (packets, dim, dim, group_width): dxi_r / dx_a. Multilinear cells have
  /// (packets, 2^dim - 1, dim, group_width): the map's coefficient of the product of xi_r - 1/2 over the bits
  /// r of 1, 2, 3 and so on. Curved cells have none.
  std::vector<double> geometry;

  std::vector<PatchHalo> halos;
  Index n_traces = 0;
  bool touches_boundary = false;
};

/// Where entry `entry` of the cell at `position` lies in an array of shape (packets, entries, group_width).
constexpr Index packed_index(Index position, Index entry, Index entries) {
  return (position / group_width * entries + entry) * group_width + position % group_width;
}

/// The patches that cover the blocks of a mesh that is not embedded. They depend neither on the degree nor on
/// the number of threads.
class Patches {
 public:
  explicit Patches(const Mesh& mesh);

  [[nodiscard]] Index size() const { return std::ssize(patches_); }
  const Patch& operator[](Index i) const { return patches_[i]; }

 private:
  std::vector<Patch> patches_;
};

}  // namespace dgcalculus::mesh
