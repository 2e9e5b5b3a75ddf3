#pragma once

/// Most signals come as float32 or small integers, and are only centred. Those can be held in half
/// the memory, and still be read as the same doubles to the last bit.

#include <optional>

#include "dense/matrix.hpp"

namespace laplearn {

/// A row-major matrix, each of whose entries is a float32 less its column's centre.
struct NarrowMatrix {
  Index rows = 0;
  std::vector<double> centres;
  std::vector<float> values;
};

/// Nothing if any entry would change.
std::optional<NarrowMatrix> narrowed(const Matrix& matrix, const std::vector<double>& centres);

/// Reads either kind of matrix, which must outlive it.
class MatrixView {
 public:
  MatrixView(const Matrix& matrix)  // NOLINT(google-explicit-constructor)
      : rows_(matrix.rows), cols_(matrix.cols), doubles_(matrix.values.data()) {}
  MatrixView(const NarrowMatrix& matrix)  // NOLINT(google-explicit-constructor)
      : rows_(matrix.rows),
        cols_(std::ssize(matrix.centres)),
        singles_(matrix.values.data()),
        centres_(matrix.centres.data()) {}

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index cols() const { return cols_; }

  /// Calls visit(c, the entry in row i and column first + c) for each c below `count`. The calls
  /// must not depend on each other, so that they can be vectorised.
  [[gnu::always_inline]] void for_each_in_row(Index i, Index first, Index count, auto visit) const {
    const Index at = i * cols_ + first;
    if (centres_ == nullptr) {  // NOLINT(bugprone-branch-clone): it cannot see into the loops.
#pragma omp simd
      for (Index c = 0; c < count; ++c) visit(c, doubles_[at + c]);
    } else {
#pragma omp simd
      for (Index c = 0; c < count; ++c) visit(c, singles_[at + c] - centres_[first + c]);
    }
  }

  /// Where those entries are stored, for prefetching.
  [[nodiscard]] std::span<const std::byte> bytes(Index i, Index first, Index count) const {
    const Index at = i * cols_ + first;
    return centres_ == nullptr ? std::as_bytes(std::span(doubles_ + at, count))
                               : std::as_bytes(std::span(singles_ + at, count));
  }

  /// Between row i and `cols()` other values.
  [[nodiscard]] double squared_distance(Index i, const double* other) const;
  /// `matrix` has the same shape.
  void copy_to(Matrix& matrix) const;

 private:
  Index rows_;
  Index cols_;
  const double* doubles_ = nullptr;
  const float* singles_ = nullptr;
  const double* centres_ = nullptr;
};

}  // namespace laplearn
