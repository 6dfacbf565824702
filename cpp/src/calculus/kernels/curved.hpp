#pragma once

#include "calculus/kernels/kernel.hpp"

/// The derivative on one patch of curved cells of any shape, by quadrature with dense tables.
namespace dgcalculus::calculus::kernels {

/// A cell keeps half the square of its modes in numbers, so larger ones are left to plain quadrature.
inline constexpr Index most_curved_modes = 64;

/// So are more than this many of the largest, which would take over a gigabyte.
inline constexpr Index most_large_curved_cells = 50'000;

/// Matrices are row-major. The points of all facets are numbered by point, and then by facet.
struct CurvedTables {
  Index dim;
  Index facets;
  Index modes;
  Index trace_size;
  Index points;
  Index facet_points;
  Index tangent_modes;
  Index normal_modes;
  const LineTable* cube;      ///< null for a simplex
  const double* derivatives;  ///< (points, dim, modes): the derivatives along the reference directions
  const double* traces;       ///< (facets, trace_size, modes)
  const double* on_facet;     ///< (facet_points, trace_size)
  const double* tangents;     ///< (points, tangent_modes)
  const double* normals;      ///< (facet_points, normal_modes)
  const double* tests;        ///< (modes, points + facet_points * facets), with the weights
};

/// Where the parts of a cell's data start. First comes the factor from the Jacobian's determinant to the
/// Jacobian determinant.
struct CurvedLayout {
  [[gnu::always_inline]] explicit CurvedLayout(const CurvedTables& t)
      : normals(tangents + t.tangent_modes * t.dim * t.dim),
        mass(normals + t.normal_modes * t.facets * t.dim),
        entries(mass + t.modes * (t.modes + 1) / 2) {}

  Index tangents = 1;  ///< (tangent_modes, r, a): dx_a / dxi_r
  Index normals;  ///< (normal_modes, facets, dim): the outward normal times the facet's Jacobian determinant
  Index mass;     ///< the lower triangle of the inverse mass matrix, by rows
  Index entries;
};

constexpr Index curved_scratch(const CurvedTables& t, Index n_cells) {
  const Index all_points = t.points + t.facet_points * t.facets;
  return n_cells * t.modes + (16 * all_points + 5 * t.modes + 13 * t.trace_size) * group_width;
}

/// `job.geometry` has the cells' data, in the shape (packets, entries, group_width).
DGCALCULUS_DECLARE_PER_ISA(void differentiate_curved(const CurvedTables& tables, const Job& job))

/// Inverts a packet of positive definite matrices in place, from their lower triangles.
DGCALCULUS_DECLARE_PER_ISA(void invert_masses(Index modes, double* lower))

}  // namespace dgcalculus::calculus::kernels
