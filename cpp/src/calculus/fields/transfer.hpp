#pragma once

#include <optional>

#include "dgcalculus/calculus/space.hpp"
#include "mesh/refinement/forest.hpp"

/// Integrals of two fields on different refinements of one mesh. They are taken over the overlaps of the
/// cells, with `n` Gauss points a direction, so both fields are polynomials there. Other meshes give no
/// result.
namespace dgcalculus::calculus {

/// A space, with the refinements that led to its mesh.
struct RefinedSpace {
  const Space* space;
  const mesh::Ancestry* ancestry;
};

/// The L2 projection of `field` onto `to`.
std::optional<Matrix> project_across(const RefinedSpace& from, const ConstCoefficients& field,
                                     const RefinedSpace& to, int n);

/// The L2 distance, over all components.
std::optional<double> distance_across(const RefinedSpace& first, const ConstCoefficients& first_field,
                                      const RefinedSpace& second, const ConstCoefficients& second_field,
                                      int n);

}  // namespace dgcalculus::calculus
