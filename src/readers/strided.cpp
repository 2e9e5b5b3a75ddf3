#include <algorithm>
#include <numeric>

#include "readers/grid.hpp"

namespace laplearn {
namespace {

/// Up to this many unwanted values are read rather than skipped. Set by hand, at about a page.
constexpr Index kBridged = 512;
/// That joins at most this many values into one read.
constexpr Index kLongestSpan = Index{1} << 20U;

/// For vertices whose own values lie close together, `step` apart.
void fetch_by_vertex(const Fetch& fetch, std::span<const Index> offsets, Index step,
                     std::span<double> out) {
  const Index count = std::ssize(offsets);
  const Index width = std::ssize(out) / count;
  std::vector<double> row;
  for (Index k = 0, end = 1; k < count; k = end++) {
    if (step == 1) {
      while (end < count && offsets[end] == offsets[end - 1] + width) ++end;
      fetch(offsets[k], out.subspan(k * width, (end - k) * width));
      continue;
    }
    // Vertices that start within one step share their stretch of the file.
    while (end < count && offsets[end] > offsets[end - 1] && offsets[end] < offsets[k] + step)
      ++end;
    for (Index first = 0; first < width; first += kLongestSpan / step) {
      const Index signals = std::min(width - first, kLongestSpan / step);
      row.resize((signals - 1) * step + offsets[end - 1] - offsets[k] + 1);
      fetch(offsets[k] + first * step, row);
      for (Index v = k; v < end; ++v) {
        for (Index s = 0; s < signals; ++s)
          out[v * width + first + s] = row[offsets[v] - offsets[k] + s * step];
      }
    }
  }
}

/// For signals that lie far apart: one signal after another, for the vertices within one step.
void fetch_by_signal(const Fetch& fetch, std::span<const Index> offsets, Index step,
                     std::span<double> out) {
  const Index count = std::ssize(offsets);
  const Index width = std::ssize(out) / count;
  std::vector<Index> order(count);
  std::iota(order.begin(), order.end(), 0);
  if (!std::ranges::is_sorted(offsets))
    std::ranges::sort(order, {}, [&](Index k) { return offsets[k]; });
  const auto at = [&](Index k) { return offsets[order[k]]; };
  std::vector<double> span;
  for (Index first = 0, last = 1; first < count; first = last++) {
    while (last < count && at(last) < at(first) + step) ++last;
    for (Index s = 0; s < width; ++s) {
      for (Index k = first, end = k + 1; k < last; k = end++) {
        while (end < last && at(end) <= at(end - 1) + kBridged && at(end) < at(k) + kLongestSpan)
          ++end;
        span.resize(at(end - 1) - at(k) + 1);
        fetch(at(k) + s * step, span);
        for (Index v = k; v < end; ++v) out[order[v] * width + s] = span[at(v) - at(k)];
      }
    }
  }
}

}  // namespace

Reader strided_reader(const Grid& grid, bool first_fastest, const Fetch& fetch) {
  Reader reader = grid.reader();
  const std::vector<Index> strides = strides_of(grid.shape, first_fastest);
  const Index step = grid.has_signal_axis() ? strides[grid.signal_axis] : 1;
  reader.read_by([=](const ArrayBox& box) {
    Index corner = 0;
    for (int axis = 0; axis < grid.rank(); ++axis) corner += box[axis].begin * strides[axis];
    return [=, part = grid.cropped(box)](Range vertices, Range signals, std::span<double> out) {
      std::vector<Index> offsets(vertices.size());
      for (Index k = 0; k < vertices.size(); ++k)
        offsets[k] = corner + part.offset(vertices.begin + k, strides) + signals.begin * step;
      (step <= kBridged ? fetch_by_vertex : fetch_by_signal)(fetch, offsets, step, out);
    };
  });
  return reader;
}

}  // namespace laplearn
