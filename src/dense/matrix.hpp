#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace laplearn {

using Index = std::int64_t;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

/// Rounds to float32 as a file would, so that 1e20 becomes 1.00000002e20. Overflows are kept.
inline double as_single(double value) {
  return std::abs(value) <= std::numeric_limits<float>::max() ? static_cast<float>(value) : value;
}

constexpr Index kLineDoubles = 8;  // In a cache line.

void ask_for_huge_pages(void* start, std::size_t bytes);

/// Reserves, asking the system for huge pages: rows are visited out of order, and with small pages
/// most visits would miss the TLB.
template <class T>
void reserve_huge_pages(std::vector<T>& values, Index size) {
  if (static_cast<std::size_t>(size) <= values.capacity()) return;
  values.reserve(size);
  ask_for_huge_pages(values.data(), size * sizeof(T));
}

template <class T>
void resize_with_huge_pages(std::vector<T>& values, Index size) {
  reserve_huge_pages(values, size);
  values.resize(size);
}

/// Zeros that take no memory until they are written to.
std::vector<double> untouched_zeros(Index size);
/// Sets values to such zeros.
void clear_untouched(std::span<double> values);

/// A row-major matrix: the layout of signals, with one row a vertex.
struct Matrix {
  Index rows = 0;
  Index cols = 0;
  std::vector<double> values;

  Matrix() = default;
  Matrix(Index row_count, Index col_count) : rows(row_count), cols(col_count) {
    resize_with_huge_pages(values, rows * cols);
  }
  Matrix(Index row_count, Index col_count, std::vector<double> all)
      : rows(row_count), cols(col_count), values(std::move(all)) {}
  /// A copy that also has huge pages.
  [[nodiscard]] Matrix clone() const {
    Matrix copy(rows, cols, {});
    reserve_huge_pages(copy.values, std::ssize(values));
    copy.values.assign(values.begin(), values.end());
    return copy;
  }

  double* row(Index i) { return values.data() + i * cols; }
  [[nodiscard]] const double* row(Index i) const { return values.data() + i * cols; }
};

/// As many orthonormal rows, by Householder QR, whose span includes that of the given ones. Those
/// may be linearly dependent, but must not outnumber the columns.
Matrix orthonormal_rows(Matrix rows);

inline double square(double value) { return value * value; }
inline Index divide_up(Index count, Index by) { return (count + by - 1) / by; }

/// The lower median. Reorders the values, which must not be empty.
double median_of(std::span<double> values);

/// Frees a container's storage, which clear() does not.
template <class Container>
void release(Container& container) {
  container = Container();
}

}  // namespace laplearn
