#include "dense/blas_threads.hpp"

#include <cstdint>
#include <cstdlib>
#include <initializer_list>

// Null unless that library is loaded.
extern "C" {
[[gnu::weak]] int openblas_get_num_threads();
[[gnu::weak]] void openblas_set_num_threads(int);
[[gnu::weak]] int MKL_Get_Max_Threads();
[[gnu::weak]] void MKL_Set_Num_Threads(int);
[[gnu::weak]] std::int64_t bli_thread_get_num_threads();
[[gnu::weak]] void bli_thread_set_num_threads(std::int64_t);
[[gnu::weak]] int flexiblas_get_num_threads();
[[gnu::weak]] void flexiblas_set_num_threads(int);
}

namespace laplearn {
namespace {

/// The number in the first of the variables that has one, or 0.
int threads_asked(std::initializer_list<const char*> variables) {
  for (const char* name : variables) {
    const char* text = std::getenv(name);
    if (text != nullptr && std::atoi(text) > 0) return std::atoi(text);
  }
  return 0;
}

}  // namespace

template <class Count>
void SingleThreadedBlas::hold(Count (*get)(), void (*set)(Count), int threads) {
  if (get == nullptr || set == nullptr) return;
  // Some builds of BLIS return a 32-bit count, so only the low 32 bits are read.
  undo_.emplace_back([set, before = static_cast<int>(get())] { set(before); });
  set(threads);
}

SingleThreadedBlas::SingleThreadedBlas() {
  const char* openblas = "OPENBLAS_NUM_THREADS";
  const char* mkl = "MKL_NUM_THREADS";
  const char* blis = "BLIS_NUM_THREADS";
  const char* openmp = "OMP_NUM_THREADS";
  // FlexiBLAS also exports the others' functions, whatever its backend, so all variables apply.
  const int any = threads_asked({"FLEXIBLAS_NUM_THREADS", openblas, mkl, blis, openmp});
  hold(flexiblas_get_num_threads, flexiblas_set_num_threads, any > 0 ? any : 1);
  if (!undo_.empty() && any > 0) return;
  if (threads_asked({openblas, openmp}) == 0)
    hold(openblas_get_num_threads, openblas_set_num_threads, 1);
  if (threads_asked({mkl, openmp}) == 0) hold(MKL_Get_Max_Threads, MKL_Set_Num_Threads, 1);
  if (threads_asked({blis, openmp}) == 0)
    hold(bli_thread_get_num_threads, bli_thread_set_num_threads, 1);
}

SingleThreadedBlas::~SingleThreadedBlas() {
  for (; !undo_.empty(); undo_.pop_back()) undo_.back()();
}

}  // namespace laplearn
