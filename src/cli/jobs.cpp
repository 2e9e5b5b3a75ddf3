#include "cli/jobs.hpp"

#include <sys/socket.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <filesystem>

#include "cli/stop_signals.hpp"
#include "laplearn/error.hpp"
#include "system/environment.hpp"
#include "system/local_ranks.hpp"

namespace laplearn::cli {
namespace {

/// In front of each argument, since mpirun would take some, such as ":", for its own.
constexpr char kShield = '+';

std::atomic<int> ending_signal{0};
std::atomic<bool> suspend_wanted{false};

void wait_for(LocalRanks& ranks) {
  bool stopping = false;
  while (!ranks.have_ended() && ending_signal == 0) {
    ranks.wait();
    if (!ranks.have_joined()) continue;
    if (stop_signal_arrived() && !std::exchange(stopping, true)) ranks.send_signal(SIGUSR1);
    if (suspend_wanted.exchange(false)) {
      ranks.send_signal(SIGSTOP);
      raise(SIGSTOP);
      ranks.send_signal(SIGCONT);
    }
  }
}

}  // namespace

int run_on_ranks(int count, std::vector<std::string> arguments) {
  handle_fatal_signals([](int signal) { ending_signal = signal; });
  std::signal(SIGTSTP, [](int /*signal*/) { suspend_wanted = true; });
  for (std::string& word : arguments) word.insert(0, 1, kShield);
  arguments.insert(arguments.begin(), std::filesystem::read_symlink("/proc/self/exe"));
  LocalRanks ranks(count, arguments);
  wait_for(ranks);
  ranks.stop();
  if (ending_signal != 0) die_of(ending_signal);
  if (ranks.fatal_signal() == SIGPIPE) die_of(SIGPIPE);
  int worst = 0;
  int reports = 0;
  for (const RankLink& link : ranks.links()) {
    int status = 0;
    reports += recv(link.socket.get(), &status, sizeof(status), MSG_DONTWAIT) > 0 ? 1 : 0;
    worst = std::max(worst, status);
  }
  if (reports < count) throw Error(ranks.failure());
  return worst;
}

std::vector<std::string> arguments_of(int count, char** words) {
  std::vector<std::string> arguments(words + 1, words + count);
  if (environment_variable(kStarterVariable).empty()) return arguments;
  for (std::string& word : arguments) word.erase(0, 1);
  return arguments;
}

void report_status(int link, int status) { send(link, &status, sizeof(status), MSG_NOSIGNAL); }

}  // namespace laplearn::cli
