#include "dense/matrix.hpp"

#include <sys/mman.h>

#include <memory>

namespace laplearn {

void resize_with_huge_pages(std::vector<double>& values, Index size) {
  constexpr std::size_t kHugePage = std::size_t{2} << 20U;
  if (static_cast<std::size_t>(size) > values.capacity()) {
    values.reserve(size);
    void* start = values.data();
    std::size_t bytes = size * sizeof(double);
    if (std::align(kHugePage, kHugePage, start, bytes) != nullptr) {
      madvise(start, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
    }
  }
  values.resize(size);
}

}  // namespace laplearn
