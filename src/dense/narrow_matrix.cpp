#include "dense/narrow_matrix.hpp"

#include "dense/dispatch.hpp"
#include "dense/invariant.hpp"
#include "dense/kernels.hpp"

namespace laplearn {
namespace {

/// Returns how many of the values would change.
LAPLEARN_DISPATCH Index narrow_row(const double* row, const double* centres, Index size,
                                   float* singles) {
  Index changed = 0;
#pragma omp simd reduction(+ : changed)
  for (Index c = 0; c < size; ++c) {
    singles[c] = static_cast<float>(row[c] + centres[c]);
    changed += static_cast<Index>(singles[c] - centres[c] != row[c]);
  }
  return changed;
}

LAPLEARN_DISPATCH double narrow_squared_distance(const float* singles, const double* centres,
                                                 const double* other, Index size) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index c = 0; c < size; ++c) sum += square(singles[c] - centres[c] - other[c]);
  return sum;
}

}  // namespace

std::optional<NarrowMatrix> narrowed(const Matrix& matrix, const std::vector<double>& centres) {
  LAPLEARN_ASSERT(std::ssize(centres) == matrix.cols);
  NarrowMatrix narrow{matrix.rows, centres, {}};
  // Pages take no memory until they are filled, and most matrices that fail do so at once.
  reserve_huge_pages(narrow.values, matrix.rows * matrix.cols);
  std::vector<float> row(matrix.cols);
  for (Index i = 0; i < matrix.rows; ++i) {
    if (narrow_row(matrix.row(i), centres.data(), matrix.cols, row.data()) > 0) return std::nullopt;
    narrow.values.insert(narrow.values.end(), row.begin(), row.end());
  }
  return narrow;
}

double MatrixView::squared_distance(Index i, const double* other) const {
  return centres_ == nullptr
             ? laplearn::squared_distance(doubles_ + i * cols_, other, cols_)
             : narrow_squared_distance(singles_ + i * cols_, centres_, other, cols_);
}

void MatrixView::copy_to(Matrix& matrix) const {
  LAPLEARN_ASSERT(matrix.rows == rows_ && matrix.cols == cols_);
  for (Index i = 0; i < rows_; ++i)
    for_each_in_row(i, 0, cols_, [row = matrix.row(i)](Index c, double value) { row[c] = value; });
}

}  // namespace laplearn
