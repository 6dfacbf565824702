// The places of a line in a `Geometry`. One pass over the cells finds them all, so it needs no tree.

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <limits>

#include "recovery/neighbours/sites.hpp"
#include "recovery/sampling/geometry.hpp"
#include "runtime/interrupt.hpp"

namespace dgcalculus::recovery {
namespace {

struct Nearest {
  double distance = std::numeric_limits<double>::infinity();
  Index cell = no_id;
  Eigen::RowVectorXd shares;
};

/// By Gauss and Newton's method, held within the piece. The target is the origin of the `offsets`.
Nearest nearest_in(const CellShape& shape, const Piece& piece, const Matrix& offsets) {
  const int dim = dimension(piece.shape);
  Point inner = Point::Zero();
  inner.head(dim).setConstant(is_cube(piece.shape) ? 1.0 / 2 : 1.0 / (dim + 1));
  Nearest found;
  for (int step = 0; step < limit::locating_steps; ++step) {
    const PieceTable table = shape.tabulate(piece, inner.transpose());
    const Point miss = (table.values * offsets).transpose();
    if (miss.norm() < found.distance)
      found = {.distance = miss.norm(), .cell = no_id, .shares = table.values};
    Eigen::Matrix3d tangents = Eigen::Matrix3d::Zero();
    for (int r = 0; r < dim; ++r) tangents.col(r) = (table.derivatives[r] * offsets).transpose();
    Eigen::Matrix3d squares = tangents.transpose() * tangents;
    squares.diagonal() *= 1 + tolerance::rounding;
    squares.diagonal() = (squares.diagonal().array() > 0).select(squares.diagonal(), 1);
    Point next = (inner - squares.inverse() * tangents.transpose() * miss).cwiseMax(0);
    if (!is_cube(piece.shape)) next /= std::max(next.sum(), 1.0);
    next = next.cwiseMin(1);
    if (!((next - inner).norm() > tolerance::rounding)) break;
    inner = next;
  }
  return found;
}

/// The first and the last multiple of `step` from `start` that lie in a box, among so many.
std::pair<double, double> steps_within(const Point& lower, const Point& upper, const Point& start,
                                       const Point& step, Index count) {
  std::pair<double, double> range(0, count - 1);
  for (int a = 0; a < 3; ++a) {
    if (step[a] == 0 && (start[a] < lower[a] || start[a] > upper[a])) return {1, 0};
    if (step[a] == 0) continue;
    const double one = (lower[a] - start[a]) / step[a];
    const double other = (upper[a] - start[a]) / step[a];
    range = {std::max(range.first, std::ceil(std::min(one, other))),
             std::min(range.second, std::floor(std::max(one, other)))};
  }
  return range;
}

}  // namespace

Sampling Geometry::along(const Point& start, const Point& end, Index count) const {
  const Point step = (end - start) / static_cast<double>(std::max<Index>(count - 1, 1));
  std::vector<Nearest> best(count);
  for (Index number = 0; number < size(); ++number) {
    runtime::allow_interrupt(number);
    const Cell& cell = cells_[number];
    if (cell.block == no_id) continue;
    const CellShape& shape = shapes_[cell.block];
    const Nodes nodes = nodes_of(cell);
    const Point lower = nodes.colwise().minCoeff();
    const Point upper = nodes.colwise().maxCoeff();
    const double diagonal = (upper - lower).norm();
    const Point margin =
        Point::Constant((shape.order() > 1 ? limit::cell_bulge : tolerance::near_cell) * diagonal);
    const auto [first, last] = steps_within(lower - margin, upper + margin, start, step, count);
    if (!(first <= last)) continue;
    const std::vector<Piece> pieces = shape.pieces(cell.row);
    for (auto k = static_cast<Index>(first); k <= static_cast<Index>(last); ++k) {
      runtime::allow_interrupt(k);
      const Matrix offsets = nodes.rowwise() - (start + static_cast<double>(k) * step).transpose();
      for (const Piece& piece : pieces) {
        if (best[k].distance <= tolerance::equal_residuals * diagonal) break;
        Nearest found = nearest_in(shape, piece, offsets);
        found.cell = number;
        if (found.distance < std::min(best[k].distance, tolerance::near_cell * diagonal))
          best[k] = std::move(found);
      }
    }
  }
  Sampling out;
  for (const Nearest& found : best) {
    if (found.cell != no_id) {
      add(cells_[found.cell], nodes_of(cells_[found.cell]), found.shares, out);
      continue;
    }
    out.sites.end_list();
    out.cells.push_back(no_id);
    out.positions.insert(out.positions.end(), 3, unknown);
  }
  return out;
}

}  // namespace dgcalculus::recovery
