#pragma once

#include "dgcalculus/recovery/cloud.hpp"

/// The tangents of surfaces and curves, and of one layer of cells.
namespace dgcalculus::recovery {

/// From the cells' `directions`, of which a flat geometry has none. It is empty if every span is the cloud's
/// flat one.
std::vector<Span> rough_spans(const Cloud& cloud, const std::vector<Point>& directions);

/// The tangents are the gradient of the position, so a fit improves the cloud's spans wherever the surface is
/// smooth. Adds the rings that it looks over to `reach`.
std::vector<Span> fitted_spans(const Cloud& cloud, int& reach);

}  // namespace dgcalculus::recovery
