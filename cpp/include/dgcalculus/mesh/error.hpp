#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "dgcalculus/runtime/index.hpp"

namespace dgcalculus::mesh {

/// Points and cells that do not form a mesh.
class MeshError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// Cells that are flat or tangled. The message is about the first.
class UnsoundCells : public MeshError {
 public:
  UnsoundCells(const std::string& message, std::vector<Id> cells)
      : MeshError(message), cells_(std::make_shared<const std::vector<Id>>(std::move(cells))) {}

  /// All that fail the same check. A later check may find others.
  [[nodiscard]] const std::vector<Id>& cells() const { return *cells_; }

 private:
  std::shared_ptr<const std::vector<Id>> cells_;  // shared, because copying an exception must not throw
};

}  // namespace dgcalculus::mesh
