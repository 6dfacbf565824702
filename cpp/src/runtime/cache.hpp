#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <tuple>

namespace dgcalculus::runtime {

/// `Value(arguments...)`, built once and shared between callers and threads.
template <class Value, class... Arguments>
std::shared_ptr<const Value> cached(Arguments... arguments) {
  constexpr std::size_t capacity = 64;
  // They are never destroyed, because a thread may still be at work when the process exits.
  static auto& mutex = *new std::mutex;
  static auto& values = *new std::map<std::tuple<Arguments...>, std::shared_ptr<const Value>>;
  const std::tuple key{arguments...};
  {
    const std::scoped_lock lock(mutex);
    if (const auto found = values.find(key); found != values.end()) return found->second;
  }
  auto value = std::make_shared<const Value>(arguments...);  // Slow, so outside the lock.
  const std::scoped_lock lock(mutex);
  if (values.size() >= capacity) values.clear();
  return values.emplace(key, std::move(value)).first->second;
}

}  // namespace dgcalculus::runtime
