#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "dgcalculus/reference/orientation.hpp"
#include "dgcalculus/reference/shape.hpp"
#include "dgcalculus/runtime/index.hpp"

namespace dgcalculus::mesh {

class Mesh;

/// The points of a facet. Entries past its last vertex are `no_id`.
using FacetPoints = std::array<Id, reference::max_facet_vertices>;

/// Two cells that meet at a loose facet, or one cell at a loose facet of the boundary.
struct Contact {
  Id facet;
  /// The first has the facet as its own. The second may cover several, and on the boundary it is `no_id`.
  std::array<Id, 2> slots;
  Id n_cells;  ///< that meet at the facet. At a junction of more than two, each pair is a contact.

  /// Its weight in the mean over a cell's contacts at this facet.
  [[nodiscard]] double share() const { return n_cells > 2 ? 1.0 / (n_cells - 1) : 1; }
  /// Its weight in a flux, such that the mean of each pair makes the mean of all.
  [[nodiscard]] double flux_share() const { return n_cells > 2 ? 2.0 / n_cells : 1; }
};

/// Which cells meet where. A slot is a facet seen from one cell: `cell * stride + local facet`, and after all
/// those, the faces of the polytopes.
///
/// Facets are numbered in the lexicographic order of their sorted points. Two facets that a periodic axis
/// glues together are one, with the points of the lower side. At a hanging node the small facets count, and
/// the large slot has none.
///
/// A facet is loose if it is a polytope's, hangs, or is on a surface or a curve. The loops over batches of
/// cells leave it out, and a loop over its contacts adds it.
class Topology {
 public:
  Topology() = default;
  /// Joins the facets that have the same points. Throws `MeshError` if more than two solid cells share one.
  explicit Topology(const Mesh& mesh);
  /// Joins hanging nodes and lists the contacts, for which this must be the mesh's topology.
  void complete(const Mesh& mesh, bool loosens_boundary);

  [[nodiscard]] Index n_facets() const { return std::ssize(owners_); }
  /// Without those of the polytopes.
  [[nodiscard]] Index n_slots() const { return n_slots_; }
  [[nodiscard]] Index slot(Index cell, int local) const { return cell * stride_ + local; }
  [[nodiscard]] Index cell(Index slot) const {
    return slot < n_slots_ ? static_cast<Id>(slot) / stride_ : face_cells_[face(slot)];
  }
  [[nodiscard]] int local(Index slot) const { return static_cast<Id>(slot) % stride_; }
  /// Its number in `Polytopes`, or a negative one.
  [[nodiscard]] Index face(Index slot) const { return slot - n_slots_; }

  /// The same facet seen from the other cell, or `no_id` if it is on the boundary or loose.
  [[nodiscard]] Id neighbour(Index slot) const { return neighbours_[slot]; }
  [[nodiscard]] Id facet(Index slot) const { return facets_[slot]; }
  /// How the slot's coordinates on the facet become the neighbour's.
  [[nodiscard]] reference::Orientation orientation(Index slot) const { return orientations_[slot]; }
  /// The facet's slot in the lowest-numbered of the cells that have it as their own.
  [[nodiscard]] Id owner(Index facet) const { return owners_[facet]; }
  [[nodiscard]] bool on_boundary(Index facet) const {
    const Id slot = owner(facet);
    return is_loose(slot) ? contacts_[first_contact(facet)].slots[1] == no_id : neighbour(slot) == no_id;
  }
  [[nodiscard]] std::vector<Id> boundary_facets() const;
  /// The most vertices of a facet.
  [[nodiscard]] Index facet_width() const { return width_; }

  [[nodiscard]] bool is_loose(Index slot) const { return !is_loose_.empty() && is_loose_[slot]; }
  [[nodiscard]] bool has_hanging_nodes() const { return has_hanging_nodes_; }
  /// By facet.
  [[nodiscard]] std::span<const Contact> contacts() const { return contacts_; }
  /// Those of a facet end where those of the next start.
  [[nodiscard]] Index first_contact(Index facet) const {
    return contacts_.empty() ? 0 : first_contacts_[facet];
  }
  /// A cell's sides of contacts, each as twice the contact's number plus the side.
  [[nodiscard]] std::span<const Index> sides(Index cell) const;

  /// An array of values on all facets is made of tiles, each of n^(cell_dim - 1) points for n a direction.
  /// A facet has one unless it is loose, and those of the next follow.
  [[nodiscard]] Index first_tile(Index facet) const {
    return contacts_.empty() ? facet : first_tiles_[facet];
  }
  [[nodiscard]] Index n_tiles() const { return first_tile(n_facets()); }
  /// The first tile of a contact, and how many it has.
  [[nodiscard]] std::pair<Index, Index> tiles(Index contact) const;

 private:
  void add_facet(const Mesh& mesh, std::span<Id> slots);
  void join(const Mesh& mesh, Id slot, Id other);
  void join_hanging_nodes(const Mesh& mesh);
  void index_contacts(const Mesh& mesh);

  int stride_ = 1;
  Index n_slots_ = 0;
  Index width_ = 0;
  bool has_hanging_nodes_ = false;
  std::vector<Id> face_cells_;
  std::vector<Id> neighbours_;
  std::vector<Id> facets_;
  std::vector<Id> owners_;
  std::vector<reference::Orientation> orientations_;

  // These are empty if no facet is loose.
  std::vector<Contact> contacts_;
  std::vector<bool> is_loose_;
  std::vector<Index> first_contacts_;
  std::vector<Index> first_tiles_;
  std::vector<Index> first_sides_;
  std::vector<Index> sides_;
};

/// The points of a slot, in the order of the reference facet's vertices.
FacetPoints facet_points(const Mesh& mesh, Index cell, int local);

/// Appends the vertices round any slot.
void list_corners(const Mesh& mesh, Index slot, std::vector<Id>& points);

/// The first of a cell's slots, and the end of them.
std::pair<Index, Index> slots_of(const Mesh& mesh, Index cell);

/// The orientation of an edge or a quadrilateral, from its points as two cells list them.
/// There is none if they go round the quadrilateral in different ways.
std::optional<reference::Orientation> orientation_between(const FacetPoints& from, const FacetPoints& to);

/// The slots of boundary facets. Throws `std::invalid_argument` for any other facet.
std::vector<Id> boundary_slots(const Topology& topology, std::span<const Id> facets);

/// The contacts of those of these facets that are loose.
std::vector<Index> contacts_of(const Topology& topology, std::span<const Id> facets);

/// The other cells with which each cell shares a facet, in compressed rows.
struct Graph {
  std::vector<Index> starts;
  std::vector<Index> neighbours;
};
Graph cell_graph(const Mesh& mesh);

/// The most vertices of a facet.
Index facet_width(const Mesh& mesh);

/// The points of these facets, shape (facets, `facet_width`). One with fewer repeats its last.
std::vector<Id> list_facets(const Mesh& mesh, std::span<const Id> facets);

/// The facet of each row of `points` (n, `facet_width`), in any order within a row, or `no_id`.
std::vector<Id> find_facets(const Mesh& mesh, std::span<const Id> points);

/// For the rows that are the large side of hanging nodes, pairs of a row and a facet within it.
std::vector<Id> find_facets_within(const Mesh& mesh, std::span<const Id> points);

}  // namespace dgcalculus::mesh
