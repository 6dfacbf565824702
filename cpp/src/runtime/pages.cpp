#include "runtime/pages.hpp"

#include <memory>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace dgcalculus::runtime {

void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge = std::size_t{2} << 20;
  if (bytes >= 2 * huge && std::align(huge, huge, start, bytes) != nullptr)
    madvise(start, bytes / huge * huge, MADV_HUGEPAGE);
#endif
}

}  // namespace dgcalculus::runtime
