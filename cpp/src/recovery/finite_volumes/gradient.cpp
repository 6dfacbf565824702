#include "recovery/finite_volumes/gradient.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "dgcalculus/runtime/threads.hpp"
#include "recovery/finite_volumes/patch_fit.hpp"

namespace dgcalculus::recovery {
namespace {

using Eigen::Matrix3d;
using Values = std::vector<Point>;     ///< up to three components at each site
using Slopes = std::vector<Matrix3d>;  ///< a column a component, in each cell

constexpr Index cells_a_task = 1024;

void for_cells(const Links& links, const auto& visit) {
  runtime::parallel_ranges(links.mesh().size(), cells_a_task, 200, [&](Index begin, Index end) {
    for (auto cell = static_cast<Id>(begin); cell < end; ++cell) {
      if (links.is_present(cell)) visit(cell);
    }
  });
}

/// By least squares over the links, so they are exact for a linear field. A cell is `narrow` if those lack a
/// direction.
Slopes linear_slopes(const Links& links, const Values& values, Flags& narrow) {
  Slopes slopes(links.mesh().size(), Matrix3d::Constant(unknown));
  for_cells(links, [&](Id cell) {
    Matrix3d normal = Matrix3d::Zero();
    Matrix3d sum = Matrix3d::Zero();
    links.for_each(cell, [&](const CellFace& /*face*/, const Link& link) {
      if (!link.has_value()) return;
      const Point step = links.axes().transpose() * link.step;
      const Point weighted = step / (step.squaredNorm() + tiny);
      normal += weighted * step.transpose();
      sum += weighted * (values[link.site] - values[cell]).transpose();
    });
    if (!(normal.trace() > 0)) return;
    normal.diagonal().tail(3 - links.rank()).setOnes();
    if (normal.determinant() > tolerance::equal_residuals) {
      slopes[cell] = links.axes() * normal.inverse() * sum;
      return;
    }
    const Eigen::SelfAdjointEigenSolver<Matrix3d> found(normal);
    const Point inverse = (found.eigenvalues().array() > tolerance::equal_residuals)
                              .select(found.eigenvalues().cwiseInverse(), 0);
    slopes[cell] =
        links.axes() * found.eigenvectors() * inverse.asDiagonal() * found.eigenvectors().transpose() * sum;
    narrow[cell] = (inverse.array() == 0).any() ? 1 : 0;
  });
  return slopes;
}

/// A face's flux is the two-point difference, and the `linear` slopes give what is oblique to that. Only what
/// it has beyond the cell's own slope is summed, so that a linear field is exact with warped faces too.
Slopes from_fluxes(const Links& links, const Values& values, const Slopes& linear) {
  Slopes slopes = linear;
  const Matrix3d within = links.axes() * links.axes().transpose();
  for_cells(links, [&](Id cell) {
    Matrix3d sum = Matrix3d::Zero();
    links.for_each(cell, [&](const CellFace& face, const Link& link) {
      if (link.step.isZero(0)) return;
      const double least =
          tolerance::least_cosine * std::sqrt(link.step.squaredNorm() * face.area.squaredNorm());
      const double depth = std::max(link.step.dot(face.area), least) + tiny;
      const double scale = face.area.squaredNorm() / depth;
      Point excess = scale * (values[link.site] - values[cell] - linear[cell].transpose() * link.step);
      if (link.behind == Behind::cell && linear[link.site].allFinite()) {
        const double share = std::clamp(face.arm.dot(face.area) / depth, 0.0, 1.0);
        excess += share * (linear[link.site] - linear[cell]).transpose() * (face.area - scale * link.step);
      }
      sum += face.arm * excess.transpose();
    });
    if (links.mesh().volume(cell) > 0) slopes[cell] += within * sum / links.mesh().volume(cell);
  });
  return slopes;
}

/// From 0 for a parallelepiped to 1, by the third moment of the faces in whitened axes. A face with no flux
/// makes it 1.
double irregularity(const Links& links, Id cell) {
  Matrix3d moment = Matrix3d::Zero();
  int count = 0;
  bool lacks_flux = !(links.mesh().volume(cell) > 0);
  links.for_each(cell, [&](const CellFace& face, const Link& link) {
    lacks_flux = lacks_flux || link.behind == Behind::unknown;
    if (link.behind == Behind::layer_side) return;
    moment += face.arm * face.arm.transpose() / 2;
    ++count;
  });
  if (lacks_flux) return 1;
  if (links.layer_edges(cell) > count) return 0;  // On a wedge's axis, a box has lost a face.
  moment = links.axes().transpose() * moment * links.axes();
  moment.diagonal().tail(3 - links.rank()).setOnes();
  const Matrix3d root = moment.llt().matrixL();
  const Matrix3d for_arms = root.inverse() * links.axes().transpose();
  const Matrix3d for_areas = (links.axes() * root).transpose() / links.mesh().volume(cell);
  std::array<Matrix3d, 3> third{Matrix3d::Zero(), Matrix3d::Zero(), Matrix3d::Zero()};
  links.for_each(cell, [&](const CellFace& face, const Link& link) {
    if (link.behind == Behind::layer_side) return;
    const Point arm = for_arms * face.arm;
    const Point area = for_areas * face.area;
    for (int a = 0; a < 3; ++a) third[a] += area[a] * arm * arm.transpose();
  });
  const double size = std::sqrt(third[0].squaredNorm() + third[1].squaredNorm() + third[2].squaredNorm());
  return 1 - ramp(size, tuning::box_moment, tuning::irregular_moment);
}

/// Against ringing beside an unresolved layer, an inner cell moves no further than its neighbours' gradients
/// lie that way. `is_joint` components share one bracket.
Matrix3d bracketed(const Links& links, Id cell, const Slopes& compact, const Matrix3d& shift, bool is_joint) {
  const auto products = [&](const Matrix3d& other) -> Point {
    const Point each = shift.cwiseProduct(other).colwise().sum();
    return is_joint ? Point::Constant(each.sum()) : each;
  };
  Point reach = Point::Zero();
  bool is_inner = true;
  links.for_each(cell, [&](const CellFace& /*face*/, const Link& link) {
    if (link.behind == Behind::layer_side) return;
    is_inner = is_inner && link.behind == Behind::cell;
    if (!is_inner) return;
    reach = reach.cwiseMax(products(compact[link.site] - compact[cell]));
    links.for_each(link.site, [&](const CellFace& /*face*/, const Link& next) {
      is_inner = is_inner && next.behind != Behind::unknown;
    });
  });
  if (!is_inner) return shift;
  const Point squares = products(shift);
  return shift * (reach.cwiseMin(squares).array() / (squares.array() + tiny)).matrix().asDiagonal();
}

/// Calls `visit(cell, share, fit)` for each cell whose `share_of` the fit is positive, and that has one.
void for_fits(const Links& links, const Values& values, int degree, double ridge, const auto& share_of,
              const auto& visit) {
  if (links.rank() == 0) return;
  runtime::parallel_ranges(links.mesh().size(), cells_a_task, 2000, [&](Index begin, Index end) {
    VolumeFit fit(links, values, degree, ridge);
    for (auto cell = static_cast<Id>(begin); cell < end; ++cell) {
      const double share = links.is_present(cell) ? share_of(cell) : 0;
      if (share > 0 && fit.fit(cell)) visit(cell, share, fit);
    }
  });
}

/// For each column, from how far the trapezoid rule misses the changes of the values between cells. A cell
/// with no neighbour has nothing to check it, so its error is taken to be as large as its slope.
Point estimated_error(const Links& links, Id cell, const auto& value_of, const Slopes& slopes) {
  Point squares = Point::Zero();
  bool is_checked = false;
  links.for_each(cell, [&](const CellFace& /*face*/, const Link& link) {
    if (link.behind != Behind::cell || !slopes[link.site].allFinite()) return;
    const Point miss =
        value_of(link.site) - value_of(cell) - (slopes[cell] + slopes[link.site]).transpose() * link.step / 2;
    squares += miss.cwiseAbs2() / link.step.squaredNorm();
    is_checked = true;
  });
  return is_checked ? Point((squares / 2).cwiseSqrt()) : Point(slopes[cell].colwise().norm());
}

/// Up to three components, divided by their scales.
struct Batch {
  Index first;
  Index count;
  Point scales = Point::Zero();
  Values values;

  Batch(const Links& links, Index first_component, Index size, bool is_joint)
      : first(first_component), count(size), values(links.n_sites(), Point::Zero()) {
    for (Index site = 0; site < links.n_sites(); ++site) {
      if (site < links.mesh().size() && !links.is_present(site)) continue;
      for (Index c = 0; c < count; ++c) values[site][c] = links.value(site, first + c);
      scales = scales.cwiseMax(values[site].cwiseAbs());
    }
    if (is_joint) scales.setConstant(scales.maxCoeff());
    for (double& scale : scales) scale = power_of_two(scale);
    for (Point& value : values) value = value.cwiseQuotient(scales);
  }
};

void add_gradients(const Links& links, const Batch& batch, const Method& method, Index components,
                   Derivatives& out) {
  const Slopes compact = from_fluxes(links, batch.values, linear_slopes(links, batch.values, out.narrow));
  Slopes slopes = compact;
  if (method.degree == 0) {
    const int degree = links.rank() == 3 ? 2 : 3;  // Either has ten terms.
    for_fits(
        links, batch.values, degree, tuning::volume_ridge, [&](Id cell) { return irregularity(links, cell); },
        [&](Id cell, double share, const VolumeFit& fit) {
          slopes[cell] += bracketed(links, cell, compact, share * (fit.gradient() - compact[cell]),
                                    method.vector_size > 1);
          out.narrow[cell] = 0;
        });
  } else if (method.degree > 1) {
    for_fits(
        links, batch.values, method.degree, tolerance::equal_residuals, [](Id /*cell*/) { return 1.0; },
        [&](Id cell, double /*share*/, const VolumeFit& fit) { slopes[cell] = fit.gradient(); });
  }
  for_cells(links, [&](Id cell) {
    const Index entry = cell * components + batch.first;
    for (Index c = 0; c < batch.count; ++c)
      Point::Map(&out.values[3 * (entry + c)]) = batch.scales[c] * slopes[cell].col(c);
    if (!method.estimate) return;
    const Point errors = estimated_error(links, cell, [&](Id site) { return batch.values[site]; }, slopes);
    for (Index c = 0; c < batch.count; ++c) out.errors[entry + c] = batch.scales[c] * errors[c];
  });
}

void add_hessians(const Links& links, const Batch& batch, const Method& method, Index components,
                  Derivatives& out) {
  Slopes slopes(links.mesh().size(), Matrix3d::Constant(unknown));
  std::vector<Slopes> hessians(batch.count, slopes);
  for_fits(
      links, batch.values, method.degree == 2 ? 2 : 3, tolerance::equal_residuals,
      [](Id /*cell*/) { return 1.0; },
      [&](Id cell, double /*share*/, const VolumeFit& fit) {
        slopes[cell] = fit.gradient();
        for (Index c = 0; c < batch.count; ++c) hessians[c][cell] = fit.hessian(c);
      });
  for_cells(links, [&](Id cell) {
    for (Index c = 0; c < batch.count; ++c) {
      const Index entry = cell * components + batch.first + c;
      Matrix3d::Map(&out.values[9 * entry]) = batch.scales[c] * hessians[c][cell];
      const auto slope_of = [&](Id site) -> Point { return slopes[site].col(c); };
      if (method.estimate)
        out.errors[entry] = batch.scales[c] * estimated_error(links, cell, slope_of, hessians[c]).norm();
    }
  });
}

}  // namespace

Derivatives differentiate_volumes(const Links& links, Index components, const Method& method) {
  const Index cells = links.mesh().size();
  Derivatives out{.values = Numbers(cells * components * (method.order == 1 ? 3 : 9), unknown),
                  .errors = Numbers(method.estimate ? cells * components : 0, unknown),
                  .smoothed = Flags(cells),
                  .narrow = Flags(cells),
                  .wild = Flags(cells)};
  const bool is_joint = method.vector_size > 1;
  const Index most = is_joint ? std::min(method.vector_size, 3) : 3;
  for (Index first = 0; first < components; first += most) {
    const Batch batch(links, first, std::min(most, components - first), is_joint);
    (method.order == 1 ? add_gradients : add_hessians)(links, batch, method, components, out);
  }
  return out;
}

}  // namespace dgcalculus::recovery
