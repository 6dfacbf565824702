#include "recovery/selection/field_polynomials.hpp"

#include <cmath>
#include <stdexcept>

#include "recovery/selection/recover.hpp"

namespace dgcalculus::recovery {
namespace {

/// The squared error of the gradient of the cells' own interpolant around a site. It is off by half of what
/// the true gradient changes from site to site.
double interpolation_error(const Sites& sites, const Component& component, Id site) {
  double sum = 0;
  double count = tiny;
  sites.for_neighbours(site, [&](Id other) {
    if (!component.gradient[other].allFinite()) return;
    sum += ((component.gradient[other] - component.gradient[site]) / 2).squaredNorm();
    ++count;
  });
  return (component.element_gradient[site] - component.gradient[site]).squaredNorm() + sum / count;
}

/// The squared error of a field's gradient at a site. The field interpolates the polynomial's residual, and
/// in a thin cell that can be steep.
double field_error(const Sites& sites, const Component& component, Id site, const Cubic& cubic) {
  const auto residual = [&, values = component.values[0]](Id other) {
    const std::optional<Point> offset = sites.cloud().offset(site, other);
    if (!offset) return 0.0;
    const Point local = cubic.frame * *offset;
    return values[other] - values[site] - cubic.value(local[0], local[1], local[2]) + cubic.terms[0];
  };
  return (cubic.gradient(Point::Zero()) - component.gradient[site].col(0)).squaredNorm() +
         mean_squared_element_gradient(sites, site, residual);
}

/// Fades each polynomial to the linear one with the chosen gradient, by the ratio of those two errors.
void fade(Sites& sites, const Component& component, Cubic* cubics) {
  Numbers errors(sites.size());
  sites.for_each(sites.present(), 500, [&](Id site) {
    if (component.gradient[site].allFinite())
      errors[site] = field_error(sites, component, site, cubics[site]);
  });
  errors = sites.mean(errors);
  sites.for_each(sites.present(), 100, [&](Id site) {
    Cubic& cubic = cubics[site];
    double ratio = errors[site] / (interpolation_error(sites, component, site) + tiny);
    ratio *= std::pow(tuning::troubled_polynomial, component.troubled[site]);
    const double share = std::round(tolerance::share_steps *
                                    ramp(ratio, tuning::trusted_polynomial, tuning::distrusted_polynomial)) /
                         tolerance::share_steps;
    for (double& term : cubic.terms) term *= share;
    if (!component.gradient[site].allFinite()) return;
    for (int r = 0; r < 3; ++r) {  // The frame's rows are orthogonal.
      const Point row = cubic.frame.row(r);
      cubic.terms[1 + r] +=
          (1 - share) * row.dot(component.gradient[site].col(0)) / (row.squaredNorm() + tiny);
    }
  });
}

}  // namespace

int field_polynomials(const Cloud& cloud, const Matrix& values, int degree, std::vector<Cubic>& out) {
  if (degree < 1 || degree > 3) throw std::invalid_argument("The degree of a fit is 1, 2 or 3.");
  Sites sites(cloud, find_present(cloud, values));
  std::vector<Component> components = components_of(values, false);
  run_stages(sites, components, Stages::guarded);
  out.assign(values.size(), {});
  fit(sites, sites.present(), arrays_of(components), {.degree = degree}, [&](Id site, const Fit& found) {
    for (int c = 0; c < values.rows(); ++c) out[c * cloud.size() + site] = found.cubic(c);
  });
  for (Index c = 0; c < values.rows(); ++c) fade(sites, components[c], out.data() + c * cloud.size());
  return cloud.reach() + sites.reach() + 1;
}

}  // namespace dgcalculus::recovery
