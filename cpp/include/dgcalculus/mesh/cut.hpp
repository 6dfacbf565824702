#pragma once

#include <span>
#include <vector>

#include "dgcalculus/mesh/mesh.hpp"

namespace dgcalculus::mesh {

/// The facets at which a part meets the rest of its mesh. In the part's own topology they are on the
/// boundary.
class Cut {
 public:
  /// `corners` has a row a facet, with its vertices in the order of the cell across it. Each is given as its
  /// position in `facet_points` here. Throws `MeshError` if the two cells join them by different edges.
  /// Loose facets need no corners.
  Cut(const Mesh& mesh, std::span<const Id> facets, std::span<const Id> corners);

  [[nodiscard]] Index size() const { return std::ssize(slots_); }
  [[nodiscard]] std::span<const Id> facets() const { return facets_; }
  [[nodiscard]] std::span<const Id> slots() const { return slots_; }
  [[nodiscard]] bool contains(Index slot) const { return flags_[slot]; }

  /// How the coordinates on facet `i` of the cut become those of the cell across it.
  [[nodiscard]] reference::Orientation orientation(Index i) const { return orientations_[i]; }

  /// Throws `std::invalid_argument` unless this is a cut of `mesh`.
  void check(const Mesh& mesh) const;

 private:
  const Mesh* mesh_;
  std::vector<Id> slots_;
  std::vector<Id> facets_;
  std::vector<reference::Orientation> orientations_;
  std::vector<bool> flags_;  ///< one a slot of the mesh
};

}  // namespace dgcalculus::mesh
