#include "cli/stop_signals.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>

#include "system/leftovers.hpp"

namespace laplearn::cli {
namespace {

std::atomic<bool> arrived{false};

void note_stop_signal(int /*signal*/) { arrived = true; }

void set_handler(int signal, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART | SA_NODEFER;
  sigaction(signal, &action, nullptr);
}

}  // namespace

void catch_stop_signals() {
  for (const int signal : {SIGUSR1, SIGTERM}) set_handler(signal, note_stop_signal);
}

bool stop_signal_arrived() { return arrived; }

void handle_fatal_signals(void (*handler)(int)) {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGUSR1}) {
    struct sigaction now {};
    sigaction(signal, nullptr, &now);
    if (now.sa_handler != SIG_IGN && now.sa_handler != note_stop_signal)
      set_handler(signal, handler);
  }
}

void die_of(int signal) {
  remove_leftovers();
  set_handler(signal, SIG_DFL);
  raise(signal);
  // Process 1 of a container survives that signal, so exit with the status a shell would give.
  _exit(128 + signal);
}

}  // namespace laplearn::cli
