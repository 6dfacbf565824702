#pragma once

#include <memory>
#include <span>
#include <vector>

#include "dgcalculus/calculus/function.hpp"
#include "dgcalculus/calculus/space.hpp"

namespace dgcalculus::calculus {

/// A field whose values a function takes as further arguments, a row a component, after the coordinates.
struct FieldArgument {
  const Space* space;
  ConstCoefficients coefficients;
};

/// Overwrites `out` with the L2 projection of a function, from `n` Gauss points a direction.
void project(const Space& space, const Function& function, std::span<const FieldArgument> fields, int n,
             Coefficients out);

/// Rows of one length, each anywhere in memory that `owner` keeps.
struct LentRows {
  std::vector<const double*> rows;
  Index cols = 0;
  std::shared_ptr<const void> owner;
};

LentRows lend(Matrix matrix);

/// Like `Function::evaluate`, where the number of components is not known before the first call.
using Integrand = std::function<LentRows(Matrix)>;

/// `project` for that. It has no rows on a part with no cells.
Matrix projection(const Space& space, const Integrand& integrand, std::span<const FieldArgument> fields,
                  int n);

/// The integral over the mesh of each component of a function.
Vector integrate(const Space& space, const Function& function, std::span<const FieldArgument> fields, int n);

/// Overwrites `out` with the L2 projection of a field onto another degree on the same mesh.
void change_degree(const Space& from, const ConstCoefficients& field, const Space& to, Coefficients out);

}  // namespace dgcalculus::calculus
