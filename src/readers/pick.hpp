#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "dense/matrix.hpp"
#include "laplearn/source.hpp"

namespace laplearn {

/// The entries at `offsets` of a table of `rows` by `width`, which may be as long as the input and
/// so is never held whole. read(range of rows) gives a part. An offset outside it gives T().
template <class T, class Read>
std::vector<T> pick(const std::vector<Index>& offsets, Index rows, Index width, const Read& read) {
  const Index rows_at_once = divide_up(Index{1} << 14U, std::max<Index>(width, 1));
  std::vector<std::size_t> order(offsets.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](auto a, auto b) { return offsets[a] < offsets[b]; });
  std::vector<T> picked(offsets.size());
  std::vector<T> part;
  Range held;
  for (const std::size_t k : order) {
    if (offsets[k] < 0 || offsets[k] >= rows * width) continue;
    const Index row = offsets[k] / width;
    if (row >= held.end) {
      held = {row, std::min(rows, row + rows_at_once)};
      part = read(held);
    }
    picked[k] = part.at(offsets[k] - held.begin * width);
  }
  return picked;
}

}  // namespace laplearn
