#include "analysis/fill.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace laplearn {
namespace {

/// The squared width for each vertex is about 1 on a flat grid, and half the side on a cube.
constexpr Index kMostSquaredWidthPerVertex = 100;
/// Nested dissection leaves about this many entries at a vertex of a sheet, and this many more for
/// the square of a solid's width.
constexpr Index kEntriesPerVertex = 60;
constexpr Index kEntriesPerSquaredWidth = 15;
/// Well within 32-bit indices.
constexpr Index kMostEntries = 500'000'000;

/// The largest level of a breadth-first search, which stands for the component's separators.
Index width_from(const Laplacian& laplacian, Index start, std::vector<bool>& seen) {
  Index widest = 0;
  seen[start] = true;
  for (std::vector<Index> level{start}; !level.empty();) {
    widest = std::max(widest, std::ssize(level));
    for (const Index i : std::exchange(level, {})) {
      for (Index e = laplacian.indptr[i]; e < laplacian.indptr[i + 1]; ++e) {
        if (!seen[laplacian.indices[e]]) level.push_back(laplacian.indices[e]);
        seen[laplacian.indices[e]] = true;
      }
    }
  }
  return widest;
}

}  // namespace

bool has_small_factor(const Laplacian& laplacian, Index budget) {
  std::vector<bool> seen(laplacian.vertices);
  Index squared_widths = 0;
  for (Index start = 0; start < laplacian.vertices; ++start) {
    const Index width = seen[start] ? 0 : width_from(laplacian, start, seen);
    squared_widths += width * width;
  }
  const Index entries =
      kEntriesPerVertex * laplacian.vertices + kEntriesPerSquaredWidth * squared_widths;
  return squared_widths <= kMostSquaredWidthPerVertex * laplacian.vertices &&
         entries <= std::min(kMostEntries, budget / 2 / Index{sizeof(double)});
}

}  // namespace laplearn
