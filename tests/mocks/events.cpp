// Holds or signals a run at an exact point, so that no test depends on the machine's speed.

#include <unistd.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <fstream>

#include "mock.hpp"

namespace {

std::atomic<int> caught{0};

/// Makes the file "held", and waits for the file "go" or a stop signal, which is then passed on. A
/// run that finds "held" there already is a restart, and goes straight on.
void hold() {
  if (access("held", F_OK) == 0) return;
  struct sigaction catching {};
  struct sigaction on_usr1 {};
  struct sigaction on_term {};
  catching.sa_handler = [](int number) { caught = number; };
  sigaction(SIGUSR1, &catching, &on_usr1);
  sigaction(SIGTERM, &catching, &on_term);
  std::ofstream("held").put('\n');
  for (int k = 0; k < 30'000 && caught == 0 && access("go", F_OK) != 0; ++k) usleep(10'000);
  sigaction(SIGUSR1, &on_usr1, nullptr);
  sigaction(SIGTERM, &on_term, nullptr);
  if (caught != 0) std::raise(caught);
}

void event(const char* call) {
  if (!mock::is_due(call)) return;
  if (mock::setting("MOCK_SIGNAL").empty()) {
    hold();
  } else {
    std::raise(std::stoi(mock::setting("MOCK_SIGNAL")));
  }
}

}  // namespace

// The system's headers have reserved names for the parameters.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

int fputs(const char* text, FILE* stream) {
  const int outcome = REAL(fputs)(text, stream);
  int number = 0;
  if (text[0] == ' ' && std::sscanf(text, "%d", &number) == 1) event("iteration");
  return outcome;
}

ssize_t pwrite(int descriptor, const void* data, size_t size, off_t at) {
  event("write");
  return REAL(pwrite)(descriptor, data, size, at);
}

ssize_t pwrite64(int descriptor, const void* data, size_t size, off64_t at) {
  event("write");
  return REAL(pwrite64)(descriptor, data, size, at);
}

int rename(const char* from, const char* to) noexcept {
  event("rename");
  if (std::string(to).ends_with(".h5")) event("commit");
  return REAL(rename)(from, to);
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

/// A tenth of a second passes at each reading of the clock, and at no other time.
std::chrono::steady_clock::time_point std::chrono::steady_clock::now() noexcept {
  static std::atomic<int> readings{0};
  event("clock");
  return time_point(std::chrono::milliseconds(100) * ++readings);
}
