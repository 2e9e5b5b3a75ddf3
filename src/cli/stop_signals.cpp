#include "cli/stop_signals.hpp"

#include <atomic>
#include <csignal>

namespace laplearn::cli {
namespace {

std::atomic<bool> arrived{false};

}  // namespace

void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = [](int /*signal*/) { arrived = true; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGUSR1, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

bool stop_signal_arrived() { return arrived; }

}  // namespace laplearn::cli
