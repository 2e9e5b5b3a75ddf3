#pragma once

#include <functional>
#include <vector>

namespace laplearn {

/// Holds OpenBLAS, MKL, BLIS and FlexiBLAS to one thread, since ranks are the parallelism. A
/// library's own variable, or OMP_NUM_THREADS, sets another number.
class SingleThreadedBlas {
 public:
  SingleThreadedBlas();
  ~SingleThreadedBlas();
  SingleThreadedBlas(const SingleThreadedBlas&) = delete;
  SingleThreadedBlas& operator=(const SingleThreadedBlas&) = delete;

 private:
  template <class Count>
  void hold(Count (*get)(), void (*set)(Count), int threads);

  std::vector<std::function<void()>> undo_;
};

}  // namespace laplearn
