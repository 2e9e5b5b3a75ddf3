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
  bool is_transposed = false;           ///< As in Reader.

  /// With the signals along the first of three or more axes. `names` may be empty.
  Grid(std::vector<Index> sizes, std::vector<std::string> names);
  /// Takes ReadOptions::signal_axis, and says whether there is one. Throws InputError.
  bool take_signal_axis(const ReadOptions& options);

  [[nodiscard]] int rank() const { return static_cast<int>(shape.size()); }
  [[nodiscard]] bool has_signal_axis() const { return signal_axis < rank(); }
  [[nodiscard]] Index signals() const { return has_signal_axis() ? shape[signal_axis] : 1; }
  /// Those of a length other than one.
  [[nodiscard]] std::vector<int> long_axes() const;
  [[nodiscard]] std::vector<Index> vertex_shape() const;
  /// The same array with its axes in the opposite order.
  [[nodiscard]] Grid reversed() const;
  /// A reader with the sizes, the geometry and a note, but no values yet.
  [[nodiscard]] Reader reader() const;
  /// The sum of a vertex's position along each axis times that axis's stride.
  [[nodiscard]] Index offset(Index vertex, const std::vector<Index>& strides) const;
};

/// The grid of an array whose file says nothing about its axes. Throws InputError.
Grid plain_grid(std::vector<Index> shape, const Request& request);
[[noreturn]] void refuse_to_transpose(const Grid& grid);

/// The few boxes, in order, that make up a range of a flattened array.
std::vector<std::vector<Range>> boxes_of(Range range, const std::vector<Index>& shape);

/// The strides of an array whose first axis is the fastest, or whose last is.
std::vector<Index> strides_of(const std::vector<Index>& shape, bool first_fastest);

/// A reader for an array of which fetch(offset, out) gives consecutive values.
Reader strided_reader(const Grid& grid, bool first_fastest,
                      const std::function<void(Index, std::span<double>)>& fetch);

}  // namespace laplearn
