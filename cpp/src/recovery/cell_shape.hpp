#pragma once

#include "dgcalculus/recovery/cloud.hpp"

namespace dgcalculus::recovery {

struct CellShape {
  Point centroid;
  Point direction;  ///< a curve's tangent or a surface's normal, of length 1, or zero if there is none
  Moments moments;
};

/// By quadrature, which is exact for cells with straight edges.
CellShape measure_cell(const Geometry& geometry, const CellBlock& block, Index cell, bool with_moments);

}  // namespace dgcalculus::recovery
