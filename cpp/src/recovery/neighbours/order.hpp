#pragma once

#include <vector>

#include "dgcalculus/runtime/index.hpp"

namespace dgcalculus::recovery {

class Cloud;

/// An order of the sites in which each patch is mostly in the cache from the last. Those in rows come first,
/// as they are numbered. The others follow Morton's curve through space, whatever their numbers are.
struct LocalOrder {
  explicit LocalOrder(const Cloud& cloud);

  std::vector<Id> sites;
};

}  // namespace dgcalculus::recovery
