#include "sweep/screen.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "dense/blas.hpp"
#include "dense/kernels.hpp"
#include "graph/ordering.hpp"

namespace laplearn {
namespace {

/// Covers the products that underflow in float32, where the longest row has norm 1.
constexpr double kUnderflow = 1e-30;
/// Far beyond any squared distance in the screen's units, and safe to add in float32.
constexpr double kHuge = 1e30;

/// Not below `value`, with room for the rounding of the few sums that it enters.
float rounded_up(double value) {
  return static_cast<float>(std::clamp(value + 1e-6 * std::abs(value), -kHuge, kHuge) + kUnderflow);
}

std::vector<float> images_of(const Matrix& y, const Basis* basis, Index directions, Index width,
                             double factor) {
  std::vector<float> images(y.rows * width);
  if (directions == 0) {
    std::transform(y.values.begin(), y.values.end(), images.begin(),
                   [&](double value) { return static_cast<float>(factor * value); });
    return images;
  }
  Matrix scores(kTileRows, directions);
  for (Index begin = 0; begin < y.rows; begin += kTileRows) {
    const Index count = std::min(kTileRows, y.rows - begin);
    multiply_transposed(count, directions, y.cols, y.row(begin), basis->directions.row(0),
                        scores.row(0));
    for (Index k = 0; k < count; ++k) {
      float* image = &images[(begin + k) * width];
      for (Index c = 0; c < directions; ++c)
        image[c] = static_cast<float>(factor * scores.row(k)[c]);
      if (width == directions) continue;
      const double left = dot(y.row(begin + k), y.row(begin + k), y.cols) -
                          dot(scores.row(k), scores.row(k), directions);
      image[directions] = static_cast<float>(factor * std::sqrt(std::max(left, 0.0)));
    }
  }
  return images;
}

/// The column, among the leading ones, along which a sample of the rows varies most.
Index widest_column(std::span<const Vertex> rows, const std::vector<float>& images, Index width) {
  const Index stride = std::max<Index>(1, std::ssize(rows) / 128);
  Index widest = 0;
  double most = -1;
  for (Index c = 0; c < std::min<Index>(width, 32); ++c) {
    double count = 0;
    double sum = 0;
    double squares = 0;
    for (Index k = 0; k < std::ssize(rows); k += stride, ++count) {
      const double value = images[rows[k] * width + c] - images[rows[0] * width + c];
      sum += value;
      squares += value * value;
    }
    if (squares - sum * sum / count > most) {
      most = squares - sum * sum / count;
      widest = c;
    }
  }
  return widest;
}

/// Halves positions [begin, end) at tile boundaries, like a k-d tree, until each part is a tile.
void order_by_locality(std::span<Vertex> order, Range whole, const std::vector<float>& images,
                       Index width) {
  std::vector<Range> parts{whole};
  while (!parts.empty()) {
    const Range part = parts.back();
    parts.pop_back();
    const Index middle = (part.begin / kTileRows + divide_up(part.end, kTileRows)) / 2 * kTileRows;
    if (middle <= part.begin || middle >= part.end) continue;
    const Index c = widest_column(order.subspan(part.begin, part.size()), images, width);
    std::nth_element(
        order.begin() + part.begin, order.begin() + middle, order.begin() + part.end,
        [&](Vertex a, Vertex b) { return images[a * width + c] < images[b * width + c]; });
    parts.push_back({part.begin, middle});
    parts.push_back({middle, part.end});
  }
}

}  // namespace

float Screen::bar(double cutoff) const { return rounded_up(scale * cutoff); }

std::vector<Vertex> locality_order(const Matrix& y, const Basis& basis) {
  std::vector<Vertex> order(y.rows);
  std::iota(order.begin(), order.end(), 0);
  const Index directions = std::min<Index>(basis.directions.rows, 16);
  const double norm = std::sqrt(dot(y.row(0), y.row(0), y.rows * y.cols));
  if (directions == 0 || norm == 0) return order;
  order_by_locality(order, {0, y.rows}, images_of(y, &basis, directions, directions, 1 / norm),
                    directions);
  return order;
}

Screen make_screen(const Comm& comm, const Matrix& y, const Basis* basis, Index directions,
                   std::span<const double> levels, std::span<const std::uint8_t> open) {
  std::vector<double> norms(y.rows);
  double longest = std::numeric_limits<double>::min();
  for (Index i = 0; i < y.rows; ++i) {
    norms[i] = dot(y.row(i), y.row(i), y.cols);
    longest = std::max(longest, norms[i]);
  }
  Screen screen;
  const bool has_remainder = directions > 0 && directions < y.cols;
  screen.width = has_remainder ? directions + 1 : y.cols;
  screen.scale = 1 / comm.max(longest);
  screen.images = images_of(y, basis, directions, screen.width, std::sqrt(screen.scale));

  screen.order.resize(y.rows);
  std::iota(screen.order.begin(), screen.order.end(), 0);
  const Index open_count = std::stable_partition(screen.order.begin(), screen.order.end(),
                                                 [&](Vertex i) { return open[i] != 0; }) -
                           screen.order.begin();
  order_by_locality(screen.order, {0, open_count}, screen.images, screen.width);
  order_by_locality(screen.order, {open_count, y.rows}, screen.images, screen.width);
  permute_rows(screen.images, screen.width, screen.order);

  // |r| comes from a difference of squares, so it has half the digits of a double.
  const double remainder_error = 20 * std::sqrt(static_cast<double>(y.cols) * 0x1p-52);
  const double margin =
      static_cast<double>(screen.width + 16) * 0x1p-23 + (has_remainder ? remainder_error : 0);
  for (const Vertex i : screen.order) {
    const double reach = screen.scale * (levels[i] + margin * norms[i]);
    screen.reaches.push_back(rounded_up(reach));
    screen.offsets.push_back(-rounded_up(reach - screen.scale * norms[i]));
  }
  return screen;
}

}  // namespace laplearn
