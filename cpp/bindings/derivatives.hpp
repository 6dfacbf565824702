#pragma once

#include "bindings.hpp"
#include "recovery/differentiator.hpp"

namespace dgcalculus::bindings {

/// Its members, with flat arrays.
inline py::tuple to_tuple(recovery::Derivatives found) {
  return py::make_tuple(to_numpy(std::move(found.values)), to_numpy(std::move(found.errors)),
                        to_numpy(std::move(found.smoothed)), to_numpy(std::move(found.narrow)),
                        to_numpy(std::move(found.wild)), found.reach, found.correlation);
}

}  // namespace dgcalculus::bindings
