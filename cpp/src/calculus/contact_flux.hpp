#pragma once

#include <span>

#include "calculus/bundles.hpp"
#include "dgcalculus/calculus/derivative.hpp"
#include "dgcalculus/mesh/cut.hpp"

/// The facet terms of a derivative at contacts, from values at their quadrature points.
namespace dgcalculus::calculus {

/// Which cell lies ahead along an axis, from that component of the two outward normals: 1 for the other one,
/// -1 for the own one, and 0 for neither.
double lean_of(const mesh::Contact& contact, double own, double other);

/// The integrands, a row a target and times the weights, that give `values` (sources, points) as the facet
/// value.
Matrix normal_terms(const Sample& side, const Matrix& values, std::span<const Term> terms, Index targets);

/// What one side sees across a contact.
struct Across {
  const Matrix* values;
  const Matrix* normals;
};

/// The same for the facet value less the side's `own` trace.
Matrix excess_terms(const mesh::Contact& contact, const Sample& side, const Matrix& own, const Across& across,
                    Side direction, FacetTerms<double> facet, std::span<const Term> terms, Index targets);

/// A cut's traces have a row a tile. On a surface or a curve the normals follow the components.
Index trace_rows(const mesh::Mesh& mesh, const mesh::Cut& cut);
Index trace_columns(const mesh::Mesh& mesh, Index components, int n);
void write_cut_trace(const mesh::Mesh& mesh, const Sample& side, const Matrix& values, int n, Index column,
                     Matrix& traces);

/// Adds what the contacts give to the derivative of a function, and overwrites `out` on the polytopes. Writes
/// the `traces` on a loose cut.
void add_loose_function(const Space& space, const mesh::Cut* cut, const Function& function, int n,
                        std::span<const Term> terms, const Flux& flux, Coefficients& out, Matrix& traces);

}  // namespace dgcalculus::calculus
