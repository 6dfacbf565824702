#pragma once

#include <vector>

#include "calculus/cell_matrices.hpp"
#include "calculus/kernels/stored.hpp"

namespace dgcalculus::calculus {

/// The numbers of one cell or contact, as `kernels::StoredJob` describes them.
struct StoredItem {
  kernels::StoredForm form;
  std::vector<double> entries;
};

StoredItem store_cell(const Space& space, const LocalBasis& basis, const CellMatrices& matrices, Index cell);
StoredItem store_contact(const Space& space, const LocalBasis& basis, const CellMatrices& matrices,
                         Index contact);

}  // namespace dgcalculus::calculus
