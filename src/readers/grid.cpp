#include "readers/grid.hpp"

#include <algorithm>
#include <numeric>

#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {

Grid::Grid(std::vector<Index> sizes, std::vector<std::string> names)
    : shape(std::move(sizes)), axis_names(std::move(names)), signal_axis(rank() > 2 ? 0 : 1) {
  if (rank() == 0) refuse("the data are a single value, not a matrix");
  double count = 1;
  for (const Index size : shape) count *= static_cast<double>(std::max<Index>(size, 1));
  if (count > 1e18) refuse("the data declare more values than can be addressed");
  axis_names.resize(rank());
  for (int axis = 0; axis < rank(); ++axis) {
    if (axis_names[axis].empty()) axis_names[axis] = fmt::format("axis {}", axis);
  }
}

bool Grid::take_signal_axis(const ReadOptions& options) {
  if (options.signal_axis.empty()) return false;
  const auto named = std::find(axis_names.begin(), axis_names.end(), options.signal_axis);
  const Index axis = named != axis_names.end() ? named - axis_names.begin()
                                               : parse_integer(options.signal_axis).value_or(-1);
  if (axis < 0 || axis >= rank() || rank() == 1) {
    refuse("--signal-axis is {}, but the axes, counting from 0, are {}",
           in_quotes(options.signal_axis), printable(listed(axis_names)));
  }
  signal_axis = static_cast<int>(axis);
  return true;
}

std::vector<int> Grid::long_axes() const {
  std::vector<int> axes;
  for (int axis = 0; axis < rank(); ++axis) {
    if (shape[axis] != 1) axes.push_back(axis);
  }
  return axes;
}

std::vector<Index> Grid::vertex_shape() const {
  std::vector<Index> sizes = shape;
  if (has_signal_axis()) sizes.erase(sizes.begin() + signal_axis);
  return sizes;
}

Grid Grid::reversed() const {
  Grid other = *this;
  std::reverse(other.shape.begin(), other.shape.end());
  std::reverse(other.axis_names.begin(), other.axis_names.end());
  other.signal_axis = rank() - 1 - signal_axis;
  return other;
}

Reader Grid::reader() const {
  const std::vector<Index> sizes = vertex_shape();
  Reader reader(std::accumulate(sizes.begin(), sizes.end(), Index{1}, std::multiplies()),
                signals());
  reader.is_transposed = is_transposed;
  if (sizes.size() < 2) return reader;
  Geometry& geometry = reader.details.geometry;
  geometry.grid_shape = sizes;
  geometry.grid_axes = axis_names;
  if (has_signal_axis()) geometry.grid_axes.erase(geometry.grid_axes.begin() + signal_axis);
  std::string extent;
  for (std::size_t d = 0; d < sizes.size(); ++d) {
    extent += fmt::format("{}{} ({})", d > 0 ? " × " : "", geometry.grid_axes[d], sizes[d]);
  }
  reader.details.notes.push_back(fmt::format(
      "{}; vertices over {}",
      has_signal_axis() ? "signals along " + axis_names[signal_axis] : "one signal", extent));
  return reader;
}

Index Grid::offset(Index vertex, const std::vector<Index>& strides) const {
  Index sum = 0;
  for (Index axis = std::ssize(shape) - 1; axis >= 0; --axis) {
    if (axis == signal_axis) continue;
    sum += vertex % shape[axis] * strides[axis];
    vertex /= shape[axis];
  }
  return sum;
}

void refuse_to_transpose(const Grid& grid) {
  refuse("--vertices=columns is for a matrix; these data have {} dimensions, so use --signal-axis",
         grid.rank());
}

Grid plain_grid(std::vector<Index> shape, const Request& request) {
  Grid grid(std::move(shape), {});
  if (grid.take_signal_axis(request) || grid.rank() <= 2) return grid;
  if (request.transpose == true) refuse_to_transpose(grid);
  const std::vector<int> axes = grid.long_axes();
  if (grid.shape[0] != 1 || request.one_of_several) return grid;
  if (axes.size() == 2) {
    refuse(
        "the array's first axis has length one. Say where the signals are: --signal-axis={:} gives "
        "{} of them, --signal-axis={:} gives {}, and --signal-axis=0 a single one",
        axes[1], grid.shape[axes[1]], axes[0], grid.shape[axes[0]]);
  }
  if (axes.size() > 2) grid.signal_axis = axes[0];
  return grid;
}

std::vector<std::vector<Range>> boxes_of(Range range, const std::vector<Index>& shape) {
  const std::vector<Index> strides = strides_of(shape, false);
  std::vector<std::vector<Range>> boxes;
  for (Index at = range.begin; at < range.end;) {
    std::size_t axis = 0;
    while (at % strides[axis] != 0 || at + strides[axis] > range.end) ++axis;
    std::vector<Range> box;
    for (std::size_t d = 0; d < shape.size(); ++d) {
      const Index position = at / strides[d] % shape[d];
      box.push_back(d > axis ? Range{0, shape[d]} : Range{position, position + 1});
    }
    box[axis].end = std::min(shape[axis], box[axis].begin + (range.end - at) / strides[axis]);
    at += box[axis].size() * strides[axis];
    boxes.push_back(box);
  }
  return boxes;
}

std::vector<Index> strides_of(const std::vector<Index>& shape, bool first_fastest) {
  std::vector<Index> strides(shape.size());
  Index stride = 1;
  for (std::size_t k = 0; k < shape.size(); ++k) {
    const std::size_t axis = first_fastest ? k : shape.size() - 1 - k;
    strides[axis] = stride;
    stride *= shape[axis];
  }
  return strides;
}

Reader strided_reader(const Grid& grid, bool first_fastest,
                      const std::function<void(Index, std::span<double>)>& fetch) {
  Reader reader = grid.reader();
  const std::vector<Index> strides = strides_of(grid.shape, first_fastest);
  const Index step = grid.has_signal_axis() ? strides[grid.signal_axis] : 1;
  reader.values = [=](Range vertices, Range signals, std::span<double> out) {
    std::vector<Index> offsets(vertices.size());
    for (Index k = 0; k < vertices.size(); ++k) {
      offsets[k] = grid.offset(vertices.begin + k, strides) + signals.begin * step;
    }
    // Vertices whose values follow one another in the file are fetched together.
    const Index width = signals.size();
    const Index apart = step == 1 ? width : 1;
    std::vector<double> run;
    for (Index k = 0, end = 1; k < vertices.size(); k = end++) {
      while (end < vertices.size() && offsets[end] == offsets[end - 1] + apart) ++end;
      if (step == 1) {
        fetch(offsets[k], out.subspan(k * width, (end - k) * width));
        continue;
      }
      run.resize(end - k);
      for (Index s = 0; s < width; ++s) {
        fetch(offsets[k] + s * step, run);
        for (Index v = k; v < end; ++v) out[v * width + s] = run[v - k];
      }
    }
  };
  return reader;
}

}  // namespace laplearn
