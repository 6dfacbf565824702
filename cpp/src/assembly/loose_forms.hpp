#pragma once

#include <span>

#include "dgcalculus/assembly/forms.hpp"

/// What the polytopes and the contacts add to the results of `forms.hpp` and `energy.hpp`.
namespace dgcalculus::assembly {

void add_polytope_matrices(const Unknowns& unknowns, const Coefficient& diffusion,
                           const Coefficient& advection, const Coefficient& reaction, int n,
                           calculus::SparseMatrix& matrix);
void add_polytope_loads(const Unknowns& unknowns, const Coefficient& source, int n, Vector& load);
void add_polytope_energies(const calculus::Space& space, const Vector& u, const Coefficient& diffusion,
                           const Coefficient& reaction, const Coefficient& gradient, int n, Vector& sums);

void add_contact_robin(const Unknowns& unknowns, std::span<const Id> facets, const Coefficient& alpha,
                       const Coefficient& value, int n, FacetSystem& system);
void add_contact_jumps(const Unknowns& unknowns, std::span<const Id> facets,
                       std::span<const double> penalties, const Coefficient& advection,
                       const Coefficient& value, int n, FacetSystem& system);
void add_contact_energies(const calculus::Space& space, const Vector& u, std::span<const Id> facets,
                          const Coefficient& alpha, int n, Vector& sums);

}  // namespace dgcalculus::assembly
