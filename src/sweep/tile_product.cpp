#include "sweep/tile_product.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "dense/blas.hpp"
#include "parallel/monitor.hpp"
#include "sweep/screen.hpp"

namespace laplearn {
namespace {

constexpr int kSquare = 64;
/// OpenBLAS takes its small path up to a million multiplications.
constexpr Index kWidestForSquares = 240;
constexpr std::size_t kLine = 64;

/// The first cache-line boundary in a buffer that has a line to spare.
float* aligned(std::vector<float>& buffer) {
  void* start = buffer.data();
  std::size_t room = kLine;
  return static_cast<float*>(std::align(kLine, 1, start, room));
}

ScreenSide part_of(ScreenSide side, int first) {
  return {side.offset + first, side.bar + first, std::min(kSquare, side.size - first), first};
}

}  // namespace

TileProduct::TileProduct(Index width)
    : width_(width),
      by_squares_(width <= kWidestForSquares && squares_are_faster()),
      transposed_(by_squares_ ? kTileRows * width + kLine : 0),
      product_((by_squares_ ? kSquare * kSquare : kTileRows * kTileRows) + kLine),
      survivors_(kTileRows * kTileRows) {}

bool TileProduct::squares_are_faster() {
  static const bool faster = [] {
    constexpr Index kWidth = 48;
    std::vector<float> images(kTileRows * kWidth + kLine, 1);
    std::vector<float> product(kTileRows * kTileRows + kLine);
    const float* a = aligned(images);
    double squares = 1;
    double tiles = 1;
    for (int repeat = 0; repeat < 4; ++repeat) {
      const Stopwatch first;
      for (int k = 0; k < 4; ++k) multiply(kSquare, kSquare, kWidth, -2.0F, a, a, aligned(product));
      squares = std::min(squares, 4 * first.seconds());
      const Stopwatch second;
      multiply_transposed(kTileRows, kTileRows, kWidth, -2.0F, a, a, aligned(product));
      tiles = std::min(tiles, second.seconds());
    }
    return squares < tiles;
  }();
  return faster;
}

int TileProduct::whole(TileView rows, TileView columns) {
  multiply_transposed(rows.side.size, columns.side.size, width_, -2.0F, rows.images, columns.images,
                      aligned(product_));
  return find_survivors(aligned(product_), rows.side, columns.side, survivors_.data());
}

int TileProduct::in_squares(TileView rows, TileView columns) {
  const bool stale = std::exchange(transposed_from_, columns.images) != columns.images;
  int count = 0;
  for (int j = 0; j < columns.side.size; j += kSquare) {
    const ScreenSide right = part_of(columns.side, j);
    float* panel = aligned(transposed_) + j * width_;
    for (Index v = 0; stale && v < right.size; ++v) {
      for (Index c = 0; c < width_; ++c)
        panel[c * right.size + v] = columns.images[(j + v) * width_ + c];
    }
    for (int i = 0; i < rows.side.size; i += kSquare) {
      const ScreenSide left = part_of(rows.side, i);
      multiply(left.size, right.size, width_, -2.0F, rows.images + i * width_, panel,
               aligned(product_));
      count += find_survivors(aligned(product_), left, right, survivors_.data() + count);
    }
  }
  return count;
}

std::span<const Survivor> TileProduct::survivors(TileView rows, TileView columns) {
  return std::span(survivors_)
      .first(by_squares_ ? in_squares(rows, columns) : whole(rows, columns));
}

}  // namespace laplearn
