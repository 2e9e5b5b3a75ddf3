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
  int signal_axis = 1;

  /// Follows ReadOptions::signal_axis. `names` may be empty. Throws InputError.
  Grid(std::vector<Index> sizes, std::vector<std::string> names, const ReadOptions& options);

  [[nodiscard]] Index signals() const {
    return signal_axis < std::ssize(shape) ? shape[signal_axis] : 1;
  }
  [[nodiscard]] std::vector<Index> vertex_shape() const;
  /// The same array with its axes in the opposite order.
  [[nodiscard]] Grid reversed() const;
  /// A reader with the sizes, the geometry and a note, but no values yet.
  [[nodiscard]] Reader reader() const;
  /// The sum of a vertex's position along each axis times that axis's stride.
  [[nodiscard]] Index offset(Index vertex, const std::vector<Index>& strides) const;
};

/// The strides of an array whose first axis is the fastest, or whose last is.
std::vector<Index> strides_of(const std::vector<Index>& shape, bool first_fastest);

/// A reader for an array of which fetch(offset, out) gives consecutive values.
Reader strided_reader(const Grid& grid, bool first_fastest,
                      const std::function<void(Index, std::span<double>)>& fetch);

}  // namespace laplearn
