#pragma once

#include <limits>
#include <mutex>
#include <string>
#include <vector>

#include "dgcalculus/mesh/error.hpp"

namespace dgcalculus::mesh {

/// Gathers the cells that fail their checks, on any thread.
class Faults {
 public:
  template <class Check>
  void run(Index cell, const Check& check) {
    try {
      check();
    } catch (const MeshError& error) {
      const std::scoped_lock lock(mutex_);
      cells_.push_back(static_cast<Id>(cell));
      if (cell > first_) return;
      first_ = cell;
      message_ = error.what();
    }
  }

  void report() {
    if (!cells_.empty()) throw UnsoundCells(message_, std::move(cells_));
  }

 private:
  std::mutex mutex_;
  std::vector<Id> cells_;
  Index first_ = std::numeric_limits<Index>::max();
  std::string message_;
};

}  // namespace dgcalculus::mesh
