#include "mesh/refinement/forest.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <stdexcept>

#include "reference/coordinates.hpp"
#include "runtime/cache.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::mesh {
namespace {

/// The places in a cell at which its children can have their vertices.
struct Halves {
  explicit Halves(const reference::CellType* type)
      : xi(reference::lattice(type->shape(), 2)), shape_functions(type->values(xi)) {}

  Matrix xi;
  Matrix shape_functions;
};

void require_of_ancestry(bool holds) {
  if (!holds) throw std::invalid_argument("The record of refinements does not fit the mesh.");
}

}  // namespace

AffineMap AffineMap::inverse() const {
  const Eigen::Matrix3d inverted = edges.inverse();
  return {.origin = -inverted * origin, .edges = inverted};
}

AffineMap AffineMap::after(const AffineMap& first) const {
  return {.origin = (*this)(first.origin), .edges = edges * first.edges};
}

AffineMap AffineMap::onto(reference::Shape shape, std::span<const Point> corners) {
  AffineMap map{.origin = corners[0]};
  for (int r = 0; r < dimension(shape); ++r) map.edges.col(r) = corners[axis_vertex(shape, r)] - corners[0];
  return map;
}

Forest::Forest(const Mesh& mesh, const Ancestry& ancestry)
    : mesh_(&mesh), ancestry_(&ancestry), parents_(ancestry.parents) {
  require_of_ancestry(std::ssize(ancestry.of_cells) == mesh.n_cells() && mesh.polytopes().empty() &&
                      ancestry.cuts.size() == ancestry.parents.size());
  parents_.insert(parents_.end(), ancestry.of_cells.begin(), ancestry.of_cells.end());
  Lists upward;
  for (Index member = 0; member < size(); ++member) {
    require_of_ancestry(parent(member) >= no_id && parent(member) < std::min(member, n_ancestors()));
    if (parent(member) != no_id) upward.items.push_back(parent(member));
    upward.end_list();
  }
  children_ = upward.transposed(size());
  types_.resize(size());
  for (Index member = size() - 1; member >= 0; --member) {
    const bool is_cell = member >= n_ancestors();
    require_of_ancestry(is_cell || !children(member).empty());
    types_[member] = is_cell ? mesh.group(member - n_ancestors()).type : types_[children(member)[0]];
    for (const Id child : children(member)) require_of_ancestry(types_[child] == types_[member]);
  }
  check_ancestors();
}

void Forest::check_ancestors() const {
  for (Index ancestor = 0; ancestor < n_ancestors(); ++ancestor) {
    require_of_ancestry(type(ancestor).n_nodes() * n_ancestors() <= std::ssize(ancestry_->nodes));
    for (const Id point : nodes(ancestor)) require_of_ancestry(point >= 0 && point < mesh_->n_points());
  }
}

std::span<const Id> Forest::nodes(Index member) const {
  if (member >= n_ancestors()) return mesh_->nodes(member - n_ancestors());
  const Index width = std::ssize(ancestry_->nodes) / n_ancestors();
  return std::span(ancestry_->nodes).subspan(member * width, type(member).n_nodes());
}

AffineMap Forest::root_map(Index root) const {
  const reference::Shape shape = type(root).shape();
  if (is_cube(shape)) return {};
  const std::span<const Id> own = vertices(root);
  std::array<Point, 4> corners{};
  for (std::size_t v = 0; v < own.size(); ++v) {
    const auto rank = std::ranges::count_if(own, [&](Id point) { return point < own[v]; });
    corners[v] = vertex(shape, static_cast<int>(rank));
  }
  return AffineMap::onto(shape, corners);
}

std::vector<AffineMap> Forest::maps_into_roots() const {
  std::vector<AffineMap> maps(size());
  for (Index member = 0; member < size(); ++member) {
    runtime::allow_interrupt(member);
    if (parent(member) == no_id) maps[member] = root_map(member);
    if (children(member).empty()) continue;
    const auto halves = runtime::cached<Halves>(types_[member]);
    const Point& origin = mesh_->point(nodes(member)[0]);
    Matrix offsets = Matrix::Zero(halves->xi.rows(), 3);
    for (Index k = 0; const Id point : nodes(member))
      offsets += halves->shape_functions.col(k++) * (mesh_->point(point) - origin).transpose();
    for (const Id child : children(member)) {
      std::array<Point, 8> corners{};
      for (std::size_t v = 0; const Id point : vertices(child)) {
        Index nearest = 0;
        (offsets.rowwise() - (mesh_->point(point) - origin).transpose())
            .rowwise()
            .squaredNorm()
            .minCoeff(&nearest);
        corners[v++] = halves->xi.row(nearest);
      }
      maps[child] = maps[member].after(AffineMap::onto(type(child).shape(), corners));
    }
  }
  return maps;
}

}  // namespace dgcalculus::mesh
