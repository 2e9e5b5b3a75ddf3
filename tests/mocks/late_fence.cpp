// A busy node: rank 0 hears two seconds late that the first fence of MPI_Init is over, in which the
// ranks exchange their addresses. It then leaves the file "late".

#include <chrono>
#include <cstddef>
#include <fstream>
#include <thread>

#include "mock.hpp"

namespace {

using Callback = void (*)(int status, void* data);
Callback of_first_fence = nullptr;

/// On another thread, since PMIx's own must go on answering the rank.
void call_late(int status, void* data) {
  std::thread([=] {
    std::this_thread::sleep_for(std::chrono::seconds(2));
    std::ofstream("late") << '\n';
    of_first_fence(status, data);
  }).detach();
}

}  // namespace

extern "C" int PMIx_Fence_nb(const void* ranks, std::size_t rank_count, const void* options,
                             std::size_t option_count, Callback done, void* data) {
  // Open MPI loads PMIx where RTLD_NEXT would not look.
  static const auto real = reinterpret_cast<decltype(&PMIx_Fence_nb)>(
      dlsym(dlopen("libpmix.so.2", RTLD_LAZY | RTLD_NOLOAD), "PMIx_Fence_nb"));
  if (of_first_fence == nullptr && mock::rank() == "0") {
    of_first_fence = done;
    done = call_late;
  }
  return real(ranks, rank_count, options, option_count, done, data);
}
