#include "dense/blas.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <cstddef>
#include <filesystem>

// Fortran passes the length of each character argument at the end.
extern "C" {
void sgemm_(const char*, const char*, const int*, const int*, const int*, const float*,
            const float*, const int*, const float*, const int*, const float*, float*, const int*,
            std::size_t, std::size_t);
void dgemm_(const char*, const char*, const int*, const int*, const int*, const double*,
            const double*, const int*, const double*, const int*, const double*, double*,
            const int*, std::size_t, std::size_t);
void dpotrf_(const char*, const int*, double*, const int*, int*, std::size_t);
void dpotri_(const char*, const int*, double*, const int*, int*, std::size_t);
void dtpqrt_(const int*, const int*, const int*, const int*, double*, const int*, double*,
             const int*, double*, const int*, double*, int*);
void dtpmqrt_(const char*, const char*, const int*, const int*, const int*, const int*, const int*,
              const double*, const int*, const double*, const int*, double*, const int*, double*,
              const int*, double*, int*, std::size_t, std::size_t);
}

namespace laplearn {
namespace {

/// An integer as Fortran takes it: by address.
class Arg {
 public:
  explicit Arg(Index value) : value_(static_cast<int>(value)) {}
  operator const int*() const { return &value_; }  // NOLINT(google-explicit-constructor)

 private:
  int value_;
};

constexpr double kOne = 1;
constexpr double kZero = 0;

}  // namespace

std::string blas_library() {
  Dl_info found{};
  if (dladdr(reinterpret_cast<void*>(&sgemm_), &found) == 0) return "an unknown library";
  std::error_code error;
  return std::filesystem::weakly_canonical(found.dli_fname, error);
}

void multiply_transposed(Index m, Index n, Index k, float factor, const float* a, const float* b,
                         float* out) {
  const float zero = 0;
  sgemm_("T", "N", Arg(n), Arg(m), Arg(k), &factor, b, Arg(k), a, Arg(k), &zero, out, Arg(n), 1, 1);
}

void multiply_transposed(Index m, Index n, Index k, const double* a, const double* b, double* out) {
  if (m == 0 || n == 0) return;
  dgemm_("T", "N", Arg(n), Arg(m), Arg(k), &kOne, b, Arg(k), a, Arg(k), &kZero, out, Arg(n), 1, 1);
}

Matrix multiply_transposed(const Matrix& a, const Matrix& b) {
  Matrix out(a.rows, b.rows);
  multiply_transposed(a.rows, b.rows, a.cols, a.row(0), b.row(0), out.row(0));
  return out;
}

Matrix transposed_multiply(const Matrix& a, const Matrix& b) {
  Matrix out(a.cols, b.cols);
  if (a.rows == 0) return out;
  dgemm_("N", "T", Arg(b.cols), Arg(a.cols), Arg(a.rows), &kOne, b.row(0), Arg(b.cols), a.row(0),
         Arg(a.cols), &kZero, out.row(0), Arg(b.cols), 1, 1);
  return out;
}

bool factor_cholesky(Matrix& matrix) {
  int info = 0;
  dpotrf_("L", Arg(matrix.rows), matrix.row(0), Arg(matrix.rows), &info, 1);
  return info == 0;
}

void invert_from_cholesky(Matrix& factor) {
  int info = 0;
  dpotri_("L", Arg(factor.rows), factor.row(0), Arg(factor.rows), &info, 1);
  for (Index i = 0; i < factor.rows; ++i) {
    for (Index j = 0; j < i; ++j) factor.row(i)[j] = factor.row(j)[i];
  }
}

void Reflections::compute(double* triangle, Index triangle_stride, const double* extra,
                          Index extra_stride) {
  for (Index i = 0; i < count; ++i) {
    std::copy_n(extra + i * extra_stride, width, vectors.begin() + i * width);
  }
  std::vector<double> work(factor.size());
  int info = 0;
  dtpqrt_(&width, &count, Arg(0), &count, triangle, Arg(triangle_stride), vectors.data(), &width,
          factor.data(), &count, work.data(), &info);
}

void Reflections::apply(Index rows, double* left, Index left_stride, double* extra,
                        Index extra_stride) const {
  std::vector<double> work(rows * count);
  int info = 0;
  dtpmqrt_("L", "T", &width, Arg(rows), &count, Arg(0), &count, vectors.data(), &width,
           factor.data(), &count, left, Arg(left_stride), extra, Arg(extra_stride), work.data(),
           &info, 1, 1);
}

}  // namespace laplearn
