#include "nonlinear/flux_kernel.hpp"

namespace dgcalculus::nonlinear::DGCALCULUS_ISA {
namespace {

template <Index Dim>
void mean_flux_in(const double* const* inside, const double* const* outside, const double* const* normals,
                  const double* speed, Index size, double* __restrict out) {
  for (Index q = 0; q < size; ++q) {
    double sum = speed[q] * (inside[0][q] - outside[0][q]);
    for (Index a = 0; a < Dim; ++a) sum += normals[a][q] * (inside[a + 1][q] + outside[a + 1][q]);
    out[q] = sum / 2;
  }
}

}  // namespace

void raise_speed(const double* wave, Index size, double* __restrict speed) {
  for (Index q = 0; q < size; ++q) {
    const double own = __builtin_fabs(wave[q]);
    speed[q] = (own > speed[q] ? own : speed[q]) + 0 * own;
  }
}

void mean_flux(const double* const* inside, const double* const* outside, const double* const* normals,
               const double* speed, Index dim, Index size, double* out) {
  if (dim == 1) mean_flux_in<1>(inside, outside, normals, speed, size, out);
  if (dim == 2) mean_flux_in<2>(inside, outside, normals, speed, size, out);
  if (dim == 3) mean_flux_in<3>(inside, outside, normals, speed, size, out);
}

}  // namespace dgcalculus::nonlinear::DGCALCULUS_ISA
