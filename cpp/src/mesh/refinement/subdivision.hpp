#pragma once

#include <array>
#include <functional>
#include <span>
#include <unordered_map>
#include <vector>

#include "dgcalculus/mesh/mesh.hpp"

/// How cells are cut, in terms of point numbers and reference coordinates alone.
namespace dgcalculus::mesh {

/// A piece of a cell, with the cell's shape.
struct Child {
  Id parent = no_id;
  Id family = no_id;  ///< The entry of `cut` that it is a direct piece of, unless it is the whole parent.
  std::array<Id, 8> vertices{};
  std::array<std::array<float, 3>, 8> xi{};  ///< In the parent. Halving keeps them exact.

  /// The mean of the vertices v for which bit v is set.
  [[nodiscard]] Point mean_xi(unsigned bits) const;
};

/// Gives the middle of an edge, a face or a cell one number, whichever cell asks for it.
class Midpoints {
 public:
  /// Knows the further nodes of second-order cells and the hanging nodes from the start.
  explicit Midpoints(const Mesh& mesh);

  [[nodiscard]] Index size() const { return std::ssize(straight_); }

  /// The point amid the vertices v for which bit v is set.
  Id operator()(std::span<const Id> vertices, unsigned bits);

  /// Where a point would be if all cells were straight.
  [[nodiscard]] const Point& straight(Id point) const { return straight_[point]; }

 private:
  /// The five lowest points, padded with zeros. Two hexahedra share at most four.
  using Key = std::array<Id, 5>;
  struct Hash {
    std::size_t operator()(const Key& key) const;
  };

  void add_hanging(const Mesh& mesh, const Mortar& mortar);
  Id find_or_add(std::span<const Id> vertices, unsigned bits, Id number);

  std::unordered_map<Key, Id, Hash> numbers_;
  std::vector<Point> straight_;
};

using ChildTask = std::function<void(const Child&)>;

/// Both visit the children in the order of their parents, and append what they cut to `cut`.
void cut_evenly(const Mesh& mesh, const std::vector<bool>& marked, Midpoints& midpoints,
                std::vector<Child>& cut, const ChildTask& visit);
void cut_marked(const Mesh& mesh, std::span<const Id> marked, Midpoints& midpoints, std::vector<Child>& cut,
                const ChildTask& visit);

}  // namespace dgcalculus::mesh
