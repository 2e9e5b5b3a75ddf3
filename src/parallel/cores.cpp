#include "parallel/cores.hpp"

#include <sched.h>

#include <algorithm>
#include <cmath>
#include <thread>

#include "parallel/control_group.hpp"
#include "parallel/environment.hpp"
#include "text/format.hpp"

namespace laplearn {

int usable_cores() {
  cpu_set_t allowed;
  const double cores = sched_getaffinity(0, sizeof(allowed), &allowed) == 0
                           ? CPU_COUNT(&allowed)
                           : static_cast<int>(std::thread::hardware_concurrency());
  const double least = std::min(
      {cores, std::round(control_group_cores()), positive_variable("SLURM_CPUS_ON_NODE", cores)});
  return std::max(1, static_cast<int>(least));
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
