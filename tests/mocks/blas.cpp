// A BLAS of the kind in MOCK_BLAS (mkl, blis or flexiblas) that starts with eight threads. It says
// how many it has at its first product and at the end. "slow" and "wrong" are those.

#include <unistd.h>

#include <cstdint>
#include <cstdio>
#include <utility>

#include "mock.hpp"

namespace {

struct Threads {
  int count = 8;
  bool used = false;
  ~Threads() {
    if (used) std::fprintf(stderr, "threads at the end: %d\n", count);
  }
} threads;

void note_product() {
  if (!std::exchange(threads.used, true))
    std::fprintf(stderr, "threads at work: %d\n", threads.count);
}

void set_threads(const char* kind, std::int64_t count) {
  if (mock::setting("MOCK_BLAS") == kind) threads.count = static_cast<int>(count);
}

}  // namespace

extern "C" {

int MKL_Get_Max_Threads() { return threads.count; }
void MKL_Set_Num_Threads(int count) { set_threads("mkl", count); }
std::int64_t bli_thread_get_num_threads() { return threads.count; }
void bli_thread_set_num_threads(std::int64_t count) { set_threads("blis", count); }
#ifdef MOCK_FLEXIBLAS
int flexiblas_get_num_threads() { return threads.count; }
void flexiblas_set_num_threads(int count) { set_threads("flexiblas", count); }
#endif

void dgemm_(const char* ta, const char* tb, const int* m, const int* n, const int* k,
            const double* factor, const double* a, const int* lda, const double* b, const int* ldb,
            const double* keep, double* c, const int* ldc, size_t la, size_t lb) {
  note_product();
  REAL(dgemm_)(ta, tb, m, n, k, factor, a, lda, b, ldb, keep, c, ldc, la, lb);
}

void sgemm_(const char* ta, const char* tb, const int* m, const int* n, const int* k,
            const float* factor, const float* a, const int* lda, const float* b, const int* ldb,
            const float* keep, float* c, const int* ldc, size_t la, size_t lb) {
  note_product();
  REAL(sgemm_)(ta, tb, m, n, k, factor, a, lda, b, ldb, keep, c, ldc, la, lb);
  if (mock::setting("MOCK_BLAS") == "wrong") c[*m - 1] += 1;
  // A hundred times the work, so that it is slow beside whatever machine runs it.
  for (int again = 0; again < 100 && mock::setting("MOCK_BLAS") == "slow"; ++again) {
    REAL(sgemm_)(ta, tb, m, n, k, factor, a, lda, b, ldb, keep, c, ldc, la, lb);
  }
}
}
