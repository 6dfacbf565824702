#include "recovery/neighbours/cell_tables.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cctype>
#include <cmath>
#include <map>
#include <numeric>
#include <set>
#include <stdexcept>
#include <utility>

#include "dgcalculus/reference/cell_type.hpp"
#include "recovery/neighbours/shape_functions.hpp"
#include "recovery/parameters.hpp"
#include "reference/quadrature.hpp"

namespace dgcalculus::recovery {
namespace {

using reference::CellType;

const CellType* find_reference_cell(std::string_view type) {
  const auto found = std::ranges::find(CellType::all(), type, &CellType::name);
  return found == CellType::all().end() ? nullptr : &*found;
}

/// The number of corners of a linear prism's base, and zero for any other type.
Id prism_base(std::string_view type) {
  if (type == "wedge") return 3;
  if (type == "penta_prism") return 5;
  return type == "hexa_prism" ? 6 : 0;
}

/// The linear type whose nodes are the first of a type of higher order, and their number.
std::pair<std::string, Id> linear_type(std::string type) {
  std::ranges::transform(type, type.begin(), [](unsigned char c) { return std::tolower(c); });
  if (type.ends_with("curve")) return {"line", 2};
  for (const auto& [name, size] : std::initializer_list<std::pair<const char*, Id>>{{"wedge", 6},
                                                                                    {"pyramid", 5},
                                                                                    {"hexahedron", 8},
                                                                                    {"tetra", 4},
                                                                                    {"quad", 4},
                                                                                    {"triangle", 3},
                                                                                    {"line", 2}}) {
    if (type.find(name) != std::string::npos) return {name, size};
  }
  throw std::invalid_argument("There is no cell type '" + type + "'.");
}

/// Lists a cell's pieces, and returns their type.
const CellType& split_into_pieces(const std::string& type, Id width, Lists& pieces) {
  const auto add = [&](std::initializer_list<Id> nodes) {
    pieces.items.insert(pieces.items.end(), nodes);
    pieces.end_list();
  };
  if (const CellType* own = find_reference_cell(type)) {
    pieces.items.resize(own->n_nodes());
    std::iota(pieces.items.begin(), pieces.items.end(), 0);
    pieces.end_list();
    return *own;
  }
  if (const Id n = prism_base(type); n > 0) {
    for (Id k = 1; k < n - 1; ++k) add({0, k, k + 1, 0, n, n + k, n + k + 1, n});
    return CellType::named("hexahedron");
  }
  if (type == "pyramid") {
    add({0, 1, 2, 3, 4, 4, 4, 4});
    return CellType::named("hexahedron");
  }
  if (type == "polygon" || type == "quadratic_polygon") {  // The corners of the second come first.
    const auto node = [&](Id k) { return type == "polygon" ? k : k / 2 + k % 2 * (width / 2); };
    for (Id k = 0; k < width; ++k) add({no_id, node(k), node((k + 1) % width)});
    return CellType::named("triangle");
  }
  if (type == "poly_line") {
    for (Id k = 0; k + 1 < width; ++k) add({k, k + 1});
    return CellType::named("line");
  }
  if (type == "triangle_strip") {
    for (Id k = 0; k + 2 < width; ++k) add({k + k % 2, k + 1 - k % 2, k + 2});
    return CellType::named("triangle");
  }
  if (type == "polyhedron") return CellType::named("tetra");
  if (type == "convex_point_set") {  // It has no faces, so its nodes stand for its volume.
    for (Id k = 0; k < width; ++k) add({k, k, k, k});
    return CellType::named("tetra");
  }
  const auto [linear, size] = linear_type(type);
  return split_into_pieces(linear, size, pieces);
}

/// Exact for cubics on a cell with straight edges.
reference::Rule moment_rule(const CellType& type) {
  const int dim = dimension(type.shape());
  if (type.order() > 1 || is_cube(type.shape()) || dim == 1)
    return quadrature(type.shape(), 2 + type.order());
  // A simplex needs only its centroid and one point toward each vertex.
  reference::Rule rule{
      .points = Matrix::Zero(dim + 2, 3),
      .weights = Vector::Constant(dim + 2, (dim + 3) * (dim + 3) / (4.0 * (dim + 1) * (dim + 2)))};
  rule.points.topLeftCorner(dim + 1, dim) = (1 + 2 * Matrix::Identity(dim + 1, dim).array()) / (dim + 3);
  rule.points.row(dim + 1).head(dim).setConstant(1.0 / (dim + 1));
  rule.weights[dim + 1] = 1 - (dim + 1) * rule.weights[0];
  return rule;
}

void add_stencil(std::initializer_list<std::pair<Id, double>> terms, CellTable& table) {
  for (const auto& [node, weight] : terms) {
    table.stencils.items.push_back(node);
    table.stencil_weights.push_back(weight);
  }
  table.stencils.end_list();
}

void add_shape_derivatives(const ShapeFunctions& shapes, int dim, CellTable& table) {
  std::array<Matrix, 3> derivatives;
  for (int r = 0; r < dim; ++r) derivatives[r] = shapes.tabulate(shapes.nodes, r);
  for (Id node = 0; node < shapes.nodes.rows(); ++node) {
    for (int r = 0; r < dim; ++r) {
      const auto weights = derivatives[r].row(node);
      const double least = tolerance::rounding * weights.cwiseAbs().sum();
      for (Id other = 0; other < weights.size(); ++other) {
        if (other == node || std::abs(weights[other]) <= least) continue;
        table.stencils.items.push_back(other);
        table.stencil_weights.push_back(weights[other]);
      }
      table.stencils.end_list();
    }
  }
}

/// The vertices round each face of a cell, or at the ends of each edge of a surface's.
Lists faces_of(const std::string& type, Id width) {
  Lists faces;
  const auto add = [&](const auto& nodes) {
    faces.items.insert(faces.items.end(), nodes.begin(), nodes.end());
    faces.end_list();
  };
  const auto add_all = [&](std::initializer_list<std::vector<Id>> lists) {
    for (const std::vector<Id>& nodes : lists) add(nodes);
  };
  if (const Id n = prism_base(type); n > 0) {
    for (const Id first : {0, n}) {
      std::vector<Id> ring(n);
      std::iota(ring.begin(), ring.end(), first);
      add(ring);
    }
    for (Id k = 0; k < n; ++k) add(std::array{k, (k + 1) % n, n + (k + 1) % n, n + k});
  } else if (type == "polygon" || type == "triangle" || type == "quad") {
    for (Id k = 0; k < width; ++k) add(std::array{k, (k + 1) % width});
  } else if (type == "line") {
    add_all({{0}, {1}});
  } else if (type == "tetra") {
    add_all({{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}});
  } else if (type == "pyramid") {
    add_all({{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}});
  } else if (type == "hexahedron") {
    add_all({{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}});
  } else if (type == "quadratic_polygon") {
    return faces_of("polygon", width / 2);
  } else if (type != "polyhedron" && type != "convex_point_set" && type != "poly_line" &&
             type != "triangle_strip") {
    const auto [linear, size] = linear_type(type);
    return faces_of(linear, size);
  }
  return faces;
}

/// `nodes` has the reference coordinates, unless there are only vertices.
Lists edges_of(const Lists& faces, int dim, const Matrix& nodes) {
  std::set<std::pair<Id, Id>> ends;
  if (dim == 1) ends.emplace(0, 1);
  for (Index f = 0; dim > 1 && f < faces.size(); ++f) {
    for (std::size_t k = 0; k < faces[f].size(); ++k)
      ends.insert(std::minmax(faces[f][k], faces[f][(k + 1) % faces[f].size()]));
  }
  Lists edges;
  for (const auto& [first, last] : ends) {
    std::map<double, Id> along{{0, first}, {1, last}};
    for (Id k = 0; k < nodes.rows(); ++k) {
      const Point chord = nodes.row(last) - nodes.row(first);
      const Point offset = nodes.row(k) - nodes.row(first);
      if (offset.cross(chord).isZero(tolerance::tie))
        along.emplace(offset.dot(chord) / chord.squaredNorm(), k);
    }
    for (const auto& [place, node] : along) edges.items.push_back(node);
    edges.end_list();
  }
  return edges;
}

Lists subcells_of(const Matrix& lattice) {
  Lists boxes;
  for (Index corner = 0; corner < lattice.rows(); ++corner) {
    for (Id k = 0; k < lattice.rows(); ++k) {
      const Point step = lattice.row(k) - lattice.row(corner);
      if (step.minCoeff() >= 0 && step.maxCoeff() <= 1) boxes.items.push_back(k);
    }
    boxes.end_list();
  }
  return boxes;
}

/// A linear cell without a reference cell is differentiated along the edges that meet at each corner.
void add_edge_differences(std::string_view type, Id width, CellTable& table) {
  const auto add_ring = [&](Id first, Id size, Id k) {
    add_stencil({{first + (k + 1) % size, 1}}, table);
    add_stencil({{first + (k + size - 1) % size, 1}}, table);
  };
  if (type == "polygon") {
    for (Id k = 0; k < width; ++k) add_ring(0, width, k);
  } else if (const Id n = prism_base(type); n > 0) {
    for (Id k = 0; k < 2 * n; ++k) {
      add_ring(k - k % n, n, k % n);
      add_stencil({{(k + n) % (2 * n), 1}}, table);
    }
  } else if (type == "pyramid") {
    for (Id k = 0; k < 4; ++k) {
      add_ring(0, 4, k);
      add_stencil({{4, 1}}, table);
    }
    add_stencil({{0, 1}, {2, -1}}, table);
    add_stencil({{1, 1}, {3, -1}}, table);
    add_stencil({{0, 1}, {1, 1}, {2, 1}, {3, 1}}, table);
  }
}

}  // namespace

CellTable::CellTable(const CellBlock& block, int dim) {
  const std::string& type = block.type;
  const auto width = static_cast<Id>(block.width);
  const CellType& piece = split_into_pieces(type, width, pieces);
  const std::optional<ShapeFunctions> nodal = shape_functions(block, dim);
  if (nodal) {
    add_shape_derivatives(*nodal, dim, *this);
  } else {
    add_edge_differences(type, width, *this);
  }
  if (dimension(piece.shape()) != dim ||
      std::ranges::any_of(pieces.items, [&](Id k) { return k >= width; }) ||
      (stencils.size() > 0 && stencils.size() != block.width * dim))
    throw std::invalid_argument("Cells of the type '" + type + "' have other nodes, or another dimension.");
  faces = faces_of(type, piece.name() == type ? n_vertices(piece.shape()) : width);
  if (stencils.size() > 0) edges = edges_of(faces, dim, nodal ? nodal->nodes : Matrix());
  edges_at = edges.transposed(width);
  if (nodal && !block.lattice.empty()) subcells = subcells_of(nodal->nodes);
  piece_shape = piece.shape();
  const reference::Rule rule = moment_rule(piece);
  weights.assign(rule.weights.begin(), rule.weights.end());
  for (Index q = 0; q < rule.points.rows(); ++q) {
    for (int r = -1; r < dim; ++r) {
      const Matrix row = r < 0 ? piece.values(rule.points.row(q)) : piece.derivatives(rule.points.row(q), r);
      shapes.insert(shapes.end(), row.data(), row.data() + row.size());
    }
  }
}

}  // namespace dgcalculus::recovery
