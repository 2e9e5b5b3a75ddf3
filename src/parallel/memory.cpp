#include "parallel/memory.hpp"

#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>

namespace laplearn {
namespace {

double number_in_file(const std::filesystem::path& path) {
  double value = 0;
  return std::ifstream(path) >> value ? value : kInfinity;
}

double number_in_environment(const char* name, double otherwise) {
  const char* text = std::getenv(name);
  const double value = text != nullptr ? std::strtod(text, nullptr) : 0;
  return value > 0 ? value : otherwise;
}

/// A limit may sit on any ancestor of this process's group, in either version of the hierarchy.
double control_group_limit() {
  double limit = kInfinity;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) continue;
    const std::filesystem::path root = unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
    std::filesystem::path group = line.substr(line.find('/') + 1);
    for (;; group = group.parent_path()) {
      const auto file = root / group / (unified ? "memory.max" : "memory.limit_in_bytes");
      limit = std::min(limit, number_in_file(file));
      if (!group.has_relative_path()) break;
    }
  }
  return limit;
}

double slurm_limit() {
  const double by_cpu = number_in_environment("SLURM_MEM_PER_CPU", kInfinity) *
                        number_in_environment("SLURM_CPUS_ON_NODE", 1);
  return std::min(by_cpu, number_in_environment("SLURM_MEM_PER_NODE", kInfinity)) * 1024 * 1024;
}

}  // namespace

Index memory_budget(const Comm& comm, Index requested) {
  if (requested > 0) return requested;
  const double physical =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  double share = std::min({physical, control_group_limit(), slurm_limit()});
  share /= comm.node().view().size();
  rlimit address_space{};
  if (getrlimit(RLIMIT_AS, &address_space) == 0) {
    share = std::min(share, static_cast<double>(address_space.rlim_cur));
  }
  return comm.min(static_cast<Index>(0.9 * share));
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
