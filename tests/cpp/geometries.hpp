#pragma once

#include "dgcalculus/mesh/mesh.hpp"
#include "dgcalculus/recovery/cloud.hpp"
#include "dgcalculus/reference/quadrature.hpp"

namespace dgcalculus::testing {

/// A mesh's cells with no tables, which is enough for values at points.
inline recovery::Geometry bare_geometry(const mesh::Mesh& mesh) {
  recovery::Geometry geometry;
  geometry.dim = mesh.dim();
  for (Index i = 0; i < mesh.n_points(); ++i) geometry.points.emplace_back(mesh.point(i));
  for (const mesh::CellGroup& group : mesh.groups()) {
    recovery::CellBlock& block = geometry.blocks.emplace_back();
    block.form.width = group.type->n_nodes();
    block.nodes.assign(group.nodes.begin(), group.nodes.end());
  }
  return geometry;
}

/// With the tables for the cells' own gradients and for their moments.
inline recovery::Geometry full_geometry(const mesh::Mesh& mesh) {
  recovery::Geometry geometry = bare_geometry(mesh);
  const reference::CellType& type = *mesh.groups().front().type;
  recovery::CellForm& form = geometry.blocks.front().form;
  for (Id node = 0; node < form.width; ++node) {
    form.pieces.items.push_back(node);
    for (int r = 0; r < mesh.dim(); ++r) {
      const Matrix weights = type.derivatives(type.nodes(), r);
      for (Id other = 0; other < form.width; ++other) {
        if (other == node || std::abs(weights(node, other)) < 1e-9) continue;
        form.corners.items.push_back(other);
        form.corner_weights.push_back(weights(node, other));
      }
      form.corners.end_list();
    }
  }
  form.pieces.end_list();
  const reference::Rule rule = quadrature(type.shape(), 3);
  for (Index q = 0; q < rule.points.rows(); ++q) {
    form.weights.push_back(rule.weights[q]);
    for (int r = -1; r < mesh.dim(); ++r) {
      const Matrix table = r < 0 ? type.values(rule.points) : type.derivatives(rule.points, r);
      form.shapes.insert(form.shapes.end(), &table(q, 0), &table(q, 0) + form.width);
    }
  }
  return geometry;
}

}  // namespace dgcalculus::testing
