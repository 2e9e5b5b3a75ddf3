#pragma once

#include <span>
#include <vector>

#include "dense/kernels.hpp"

namespace laplearn {

/// The images of a tile's vertices, and what the screen knows of them.
struct TileView {
  const float* images;
  ScreenSide side;
};

/// Multiplies two tiles and lists the pairs that pass the screen. Some BLAS libraries have a faster
/// path for small, untransposed operands, with the product staying in the first-level cache;
/// whether this one does is measured once. Either way is within the screen's margin.
class TileProduct {
 public:
  explicit TileProduct(Index width);

  /// Rows are of `rows` and columns of `columns`. Consecutive calls should keep the same `columns`.
  std::span<const Survivor> survivors(TileView rows, TileView columns);

 private:
  int whole(TileView rows, TileView columns);
  int in_squares(TileView rows, TileView columns);
  [[nodiscard]] static bool squares_are_faster();

  Index width_;
  bool by_squares_;
  const float* transposed_from_ = nullptr;
  std::vector<float> transposed_;
  std::vector<float> product_;
  std::vector<Survivor> survivors_;
};

}  // namespace laplearn
