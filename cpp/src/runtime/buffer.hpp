#pragma once

#include <memory>
#include <vector>

#include "dgcalculus/runtime/index.hpp"

namespace dgcalculus::runtime {

/// Memory that a thread keeps from one patch to the next, aligned to a cache line.
class Buffer {
 public:
  double* take(Index count) {
    constexpr std::size_t line = 64;
    const std::size_t bytes = count * sizeof(double);
    if (storage_.size() < bytes + line) storage_.resize(bytes + line);
    void* start = storage_.data();
    std::size_t room = storage_.size();
    return static_cast<double*>(std::align(line, bytes, start, room));
  }

 private:
  std::vector<std::byte> storage_;
};

}  // namespace dgcalculus::runtime
