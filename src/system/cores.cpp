#include "system/cores.hpp"

#include <sched.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "system/control_group.hpp"
#include "system/slurm.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// The most cores that Linux supports.
constexpr int kMostCores = 8192;
using CoreMask = std::array<cpu_set_t, kMostCores / CPU_SETSIZE>;

std::vector<int> own_cores() {
  CoreMask mask{};
  sched_getaffinity(0, sizeof(mask), mask.data());
  std::vector<int> cores;
  for (int core = 0; core < kMostCores; ++core) {
    if (CPU_ISSET_S(core, sizeof(mask), mask.data())) cores.push_back(core);
  }
  return cores;
}

}  // namespace

std::vector<int> allowed_cores() {
  std::vector<int> own = own_cores();
  const std::vector<std::vector<int>> tasks = cores_of_idle_step();
  // If the affinity differs from srun's binding, the user has set it, as with taskset: keep it.
  if (tasks.empty() || tasks[0] != own) return own;
  std::set<int> all;
  for (const std::vector<int>& cores : tasks) all.insert(cores.begin(), cores.end());
  return {all.begin(), all.end()};
}

int usable_cores() {
  const double least = std::min({static_cast<double>(allowed_cores().size()),
                                 std::round(control_group_cores()), cores_of_job()});
  return std::max(1, static_cast<int>(least));
}

void keep_to_share(pid_t process, const std::vector<int>& cores, int share, int shares) {
  const bool has_own = shares <= std::ssize(cores);
  CoreMask mask{};
  for (int k = 0; k < std::ssize(cores); ++k) {
    if (!has_own || k % shares == share) CPU_SET_S(cores[k], sizeof(mask), mask.data());
  }
  sched_setaffinity(process, sizeof(mask), mask.data());
}

int ranks_for_jobs(std::int64_t jobs) {
  // Somewhat more ranks than cores are slow but useful for a trial. Far more would stall the
  // machine.
  constexpr int kAlwaysAllowed = 16;
  const int cores = usable_cores();
  const int most = std::max(kAlwaysAllowed, 4 * cores);
  if (jobs == 0 || jobs > most) {
    refuse("--jobs is {}, but must be from 1 to {}, or -1 for the {} that this process may use",
           jobs, most, counted(cores, "core"));
  }
  return static_cast<int>(jobs > 0 ? jobs : std::max<std::int64_t>(1, cores + 1 + jobs));
}

}  // namespace laplearn
