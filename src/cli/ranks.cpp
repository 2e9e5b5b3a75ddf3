#include "cli/ranks.hpp"

#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <optional>

#include "cli/stop_signals.hpp"
#include "system/environment.hpp"
#include "system/local_ranks.hpp"
#include "system/slurm.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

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

/// The number in the first of the variables that is set.
std::optional<Index> first_number(std::initializer_list<const char*> variables) {
  for (const char* name : variables) {
    if (const char* text = std::getenv(name)) return parse_integer(text);
  }
  return std::nullopt;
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

std::string launch_fault(const Comm& world) {
  if (is_alone_in_step()) return {};
  const std::optional<Index> asked = first_number({"LAPLEARN_RANKS"});
  const Index tasks = asked.value_or(
      first_number({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}).value_or(1));
  if (tasks <= world.size() || (!asked && world.size() > 1)) return {};
  return fmt::format(
      "{} tasks were started, but MPI joined only {}. Set SLURM_MPI_TYPE to the plugin that "
      "laplearn's MPI speaks (pmix for Open MPI, pmi2 for MPICH, cray_shasta on a Cray; srun "
      "--mpi=list shows the site's), or use that MPI's own mpirun",
      tasks, world.size());
}

bool launch_is_sound(const Comm& world) {
  const std::string fault = launch_fault(world);
  if (fault.empty()) return true;
  const bool asked = first_number({"LAPLEARN_RANKS"}).has_value();
  const bool speaks =
      world.is_root() &&
      first_number({"OMPI_COMM_WORLD_RANK", "PMI_RANK", "SLURM_PROCID"}).value_or(0) == 0;
  const std::string message =
      asked ? fmt::format(
                  "laplearn: error: the launcher is not sound: {} with "
                  "LAPLEARN_LAUNCHER=mpirun. Put either setting in the site file\n",
                  fault)
            : fmt::format(
                  "laplearn: warning: {}. Each task now works alone; if you "
                  "meant that, LAPLEARN_RANKS=1 says so\n",
                  fault);
  if (speaks) std::fputs(message.c_str(), stderr);
  // A launcher may kill all tasks when the first one fails.
  if (asked && !speaks) sleep(1);
  return !asked;
}

}  // namespace laplearn::cli
