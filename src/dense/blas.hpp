#pragma once

/// Row-major views of the few BLAS and LAPACK routines in use. Any library with the Fortran
/// interface and 32-bit integers will do.

#include <string>

#include "dense/matrix.hpp"

namespace laplearn {

/// The path of the shared library that provides BLAS.
std::string blas_library();

/// out (m x n) = factor * a (m x k) * b (n x k)'.
void multiply_transposed(Index m, Index n, Index k, float factor, const float* a, const float* b,
                         float* out);
void multiply_transposed(Index m, Index n, Index k, const double* a, const double* b, double* out);

/// a * b'.
Matrix multiply_transposed(const Matrix& a, const Matrix& b);

/// a' * b.
Matrix transposed_multiply(const Matrix& a, const Matrix& b);

/// Replaces a symmetric matrix by its Cholesky factor. False if it is not positive definite.
bool factor_cholesky(Matrix& matrix);

/// Replaces a Cholesky factor by the inverse of the matrix that it factors.
void invert_from_cholesky(Matrix& factor);

/// A QR update (LAPACK's tpqrt): reflections that fold `width` columns into a `count`-row triangle.
struct Reflections {
  int count = 0;
  int width = 0;
  std::vector<double> vectors;
  std::vector<double> factor;

  Reflections(Index row_count, Index extra_columns)
      : count(static_cast<int>(row_count)),
        width(static_cast<int>(extra_columns)),
        vectors(row_count * extra_columns),
        factor(row_count * row_count) {}

  /// Computes the reflections that turn [triangle | extra] into [triangle' | 0].
  void compute(double* triangle, Index triangle_stride, const double* extra, Index extra_stride);
  /// Applies them to `rows` further rows [left | extra].
  void apply(Index rows, double* left, Index left_stride, double* extra, Index extra_stride) const;
};

}  // namespace laplearn
