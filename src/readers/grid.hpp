#pragma once

#include <functional>
#include <string>
#include <vector>

#include "readers/reader.hpp"

namespace laplearn {

/// An array of any dimension, seen as signals along one axis and vertices along the others, which
/// are flattened with the last fastest. A matrix has its signals along axis 1.
struct Grid {
  std::vector<Index> shape;
  std::vector<std::string> axis_names;  ///< One an axis.
  int signal_axis = 1;                  ///< Beyond the axes if the array is a single signal.
  std::vector<int> slower_signal_axes;  ///< Any further ones, the slowest first.
  bool is_transposed = false;           ///< As in Reader.
  bool is_reversed = false;

  /// With the signals along the first of three or more axes. `names` may be empty.
  Grid(std::vector<Index> sizes, std::vector<std::string> names);
  /// Takes a list like ReadOptions::signal_axis, and says whether it has any. Throws InputError.
  bool take_signal_axes(const std::string& list);

  [[nodiscard]] int rank() const { return static_cast<int>(shape.size()); }
  [[nodiscard]] bool has_signal_axis() const { return signal_axis < rank(); }
  [[nodiscard]] Index signals() const { return has_signal_axis() ? shape[signal_axis] : 1; }
  /// Those of a length other than one.
  [[nodiscard]] std::vector<int> long_axes() const;
  [[nodiscard]] std::vector<Index> vertex_shape() const;
  /// The same array with its axes in the opposite order.
  [[nodiscard]] Grid reversed() const;
  /// The part in a box, as an array of its own.
  [[nodiscard]] Grid cropped(const ArrayBox& box) const;
  /// A reader with the sizes and the axes, but no values yet. A single signal gets an axis too.
  [[nodiscard]] Reader reader() const;
  /// The sum of a vertex's position along each axis times that axis's stride.
  [[nodiscard]] Index offset(Index vertex, const std::vector<Index>& strides) const;
};

/// The grid of an array whose file says nothing about its axes. Throws InputError.
Grid plain_grid(std::vector<Index> shape, const Request& request);
[[noreturn]] void refuse_to_transpose(const Grid& grid);

/// The few boxes, in order, that make up a range of a flattened array.
std::vector<ArrayBox> boxes_of(Range range, const std::vector<Index>& shape);

/// The strides of an array whose first axis is the fastest, or whose last is.
std::vector<Index> strides_of(const std::vector<Index>& shape, bool first_fastest);

/// Gives consecutive values of an array, from an offset on.
using Fetch = std::function<void(Index, std::span<double>)>;

/// Each read goes forwards through the file, which a compressed one needs.
Reader strided_reader(const Grid& grid, bool first_fastest, const Fetch& fetch);

}  // namespace laplearn
