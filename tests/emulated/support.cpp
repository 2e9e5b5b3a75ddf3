// What the screen's test needs of the rest of laplearn and of Highway's library, so that a bare
// cross-compiler can build it.

#include <hwy/targets.h>

#include <numeric>

#include "dense/kernels.hpp"
#include "sweep/projection.hpp"

namespace laplearn {

void ask_for_huge_pages(void* /*start*/, std::size_t /*bytes*/) {}

double dot(const double* a, const double* b, Index size) {
  return std::inner_product(a, a + size, b, 0.0);
}

void for_each_projected(const Basis* /*basis*/, Index /*width*/, const Matrix& y,
                        std::span<const Vertex> rows,
                        const std::function<void(Index, const double*, const double*)>& visit) {
  for (Index k = 0; k < std::ssize(rows); ++k) visit(k, y.row(rows[k]), y.row(rows[k]));
}

}  // namespace laplearn

namespace hwy {

// Only the compiler's own instruction set is built.
std::int64_t SupportedTargets() { return HWY_STATIC_TARGET; }
void SetSupportedTargetsForTest(std::int64_t /*targets*/) {}

}  // namespace hwy
