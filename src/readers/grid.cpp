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

bool Grid::take_signal_axes(const std::string& list) {
  if (list.empty()) return false;
  std::vector<int> axes;
  const bool is_one = std::ranges::count(axis_names, list) > 0;
  for (const std::string& item : is_one ? std::vector{list} : split(list, ',')) {
    const auto named = std::ranges::find(axis_names, trimmed(item));
    const Index axis = named != axis_names.end() ? named - axis_names.begin()
                                                 : parse_integer(trimmed(item)).value_or(-1);
    if (axis < 0 || axis >= rank() || rank() == 1) {
      refuse("--signal-axis is {}, but the axes, counting from 0, are {}", in_quotes(list),
             printable(listed(axis_names)));
    }
    if (std::ranges::count(axes, axis) > 0)
      refuse("--signal-axis is {}, which has an axis twice", in_quotes(list));
    axes.push_back(static_cast<int>(axis));
  }
  if (axes.empty() || std::ssize(axes) == rank())
    refuse("--signal-axis is {}, but must leave an axis for the vertices", in_quotes(list));
  signal_axis = axes.back();
  slower_signal_axes.assign(axes.begin(), axes.end() - 1);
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
  for (int& axis : other.slower_signal_axes) axis = rank() - 1 - axis;
  other.is_reversed = !is_reversed;
  return other;
}

Grid Grid::cropped(const ArrayBox& box) const {
  Grid part = *this;
  for (int axis = 0; axis < rank(); ++axis) part.shape[axis] = box[axis].size();
  return part;
}

Reader Grid::reader() const {
  const std::vector<Index> sizes = vertex_shape();
  Reader reader(std::accumulate(sizes.begin(), sizes.end(), Index{1}, std::multiplies()),
                signals());
  reader.is_transposed = is_transposed;
  for (int axis = 0; axis < rank(); ++axis)
    reader.axes.push_back({axis_names[axis], is_reversed ? rank() - 1 - axis : axis, shape[axis]});
  if (!has_signal_axis()) reader.axes.push_back({"", -1, 1});
  reader.axes[std::min(signal_axis, rank())].signal_place = 0;
  int place = static_cast<int>(slower_signal_axes.size());
  for (const int axis : slower_signal_axes) reader.axes[axis].signal_place = place--;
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
  if (grid.take_signal_axes(request.signal_axis) || grid.rank() <= 2) return grid;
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

std::vector<ArrayBox> boxes_of(Range range, const std::vector<Index>& shape) {
  const std::vector<Index> strides = strides_of(shape, false);
  std::vector<ArrayBox> boxes;
  for (Index at = range.begin; at < range.end;) {
    std::size_t axis = 0;
    while (at % strides[axis] != 0 || at + strides[axis] > range.end) ++axis;
    ArrayBox box;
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

}  // namespace laplearn
