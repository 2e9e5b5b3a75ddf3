#include "system/slurm.hpp"

#include <unistd.h>

#include <csignal>
#include <cstdint>
#include <fstream>

#include "dense/matrix.hpp"
#include "system/environment.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

struct Ancestor {
  pid_t parent = 0;
  bool is_interactive = false;
};

/// A shell with job control is known by its ignoring the signals with which a terminal stops jobs.
Ancestor look_at(pid_t process) {
  constexpr std::uint64_t kStopSignals = 1U << (SIGTSTP - 1U) | 1U << (SIGTTOU - 1U);
  Ancestor found;
  std::uint64_t ignored = 0;
  std::ifstream status(fmt::format("/proc/{}/status", process));
  for (std::string word; status >> word;) {
    if (word == "PPid:") status >> found.parent;
    if (word == "SigIgn:") status >> std::hex >> ignored;
  }
  found.is_interactive = (ignored & kStopSignals) == kStopSignals;
  return found;
}

/// Only the first task gets the terminal of --pty. The variable of that terminal is no proof, since
/// a further srun from its shell hands it on, and --pty may run a script in all tasks. So this
/// looks for an interactive shell on the way up to the task. If the way does not lead there, the
/// process has left its task, as under tmux.
bool was_typed_into_step() {
  if (!is_set("SLURM_PTY_PORT") || positive_variable("SLURM_PROCID", 0) > 0) return false;
  const auto task = static_cast<pid_t>(positive_variable("SLURM_TASK_PID", 0));
  for (pid_t process = getpid(); process != task;) {
    process = look_at(process).parent;
    if (process == 0 || look_at(process).is_interactive) return true;
  }
  return false;
}

/// "0x31" is the cores 0, 4 and 5.
std::vector<int> cores_in_mask(const std::string& mask) {
  constexpr int kCoresPerDigit = 4;
  std::vector<int> cores;
  int first = 0;
  for (auto digit = mask.rbegin(); digit != mask.rend() && std::isxdigit(*digit) != 0; ++digit) {
    const int bits = std::stoi(std::string(1, *digit), nullptr, 16);
    for (int k = 0; k < kCoresPerDigit; ++k) {
      if ((bits >> k & 1) != 0) cores.push_back(first + k);
    }
    first += kCoresPerDigit;
  }
  return cores;
}

}  // namespace

bool is_alone_in_step() {
  const double tasks = positive_variable("SLURM_STEP_NUM_TASKS", 0);
  // Inside the step, mpirun or another launcher may have started ranks of its own.
  if (tasks == 0 || is_set("OMPI_COMM_WORLD_SIZE") || is_set("MPI_LOCALNRANKS") ||
      positive_variable("PMI_SIZE", tasks) != tasks || positive_variable("LAPLEARN_RANKS", 1) > 1) {
    return false;
  }
  // A heterogeneous job has further tasks in its other parts.
  return (tasks == 1 && !is_set("SLURM_HET_SIZE")) || was_typed_into_step();
}

std::vector<std::vector<int>> cores_of_idle_step() {
  std::vector<std::vector<int>> tasks;
  if (is_alone_in_step() && environment_variable("SLURM_CPU_BIND_TYPE") == "mask_cpu:") {
    for (const std::string& mask : split(environment_variable("SLURM_CPU_BIND_LIST"), ','))
      tasks.push_back(cores_in_mask(mask));
  }
  return tasks;
}

double cores_of_job() {
  // The second is a list such as "16(x2),8".
  return positive_variable("SLURM_CPUS_ON_NODE",
                           positive_variable("SLURM_JOB_CPUS_PER_NODE", kInfinity));
}

bool is_beside_job() { return is_set("SLURM_JOB_NODELIST") && !is_set("SLURMD_NODENAME"); }

}  // namespace laplearn
