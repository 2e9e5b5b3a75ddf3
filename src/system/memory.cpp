#include "system/memory.hpp"

#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "system/control_group.hpp"
#include "system/environment.hpp"

namespace laplearn {
namespace {

double slurm_limit() {
  const double by_cpu = positive_variable("SLURM_MEM_PER_CPU", kInfinity) *
                        positive_variable("SLURM_CPUS_ON_NODE", 1);
  return std::min(by_cpu, positive_variable("SLURM_MEM_PER_NODE", kInfinity)) * 1024 * 1024;
}

}  // namespace

double memory_limit(int ranks) {
  const double physical =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  rlimit address_space{RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_AS, &address_space);
  return std::min(std::min({physical, control_group_bytes(), slurm_limit()}) / ranks,
                  static_cast<double>(address_space.rlim_cur));
}

Index peak_memory() {
  // getrusage would also count what a forking parent held.
  std::ifstream status("/proc/self/status");
  Index kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:" && status >> kibibytes) break;
  }
  return kibibytes * 1024;
}

void return_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

}  // namespace laplearn
