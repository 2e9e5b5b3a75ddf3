#include "system/resources.hpp"

#include <malloc.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <set>

#include "system/environment.hpp"
#include "system/slurm.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// What Linux's control groups, as in a container or a SLURM job, allow this process; infinite if
/// there is no limit. One may sit on any ancestor of its group, in either version of the hierarchy.
double least_limit(const std::string& controller,
                   double (*limit_of)(const std::filesystem::path& group, bool unified)) {
  double limit = kInfinity;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::vector<std::string> fields = split(line, ':');
    const bool unified = line.starts_with("0::");
    if (fields.size() < 3 ||
        (!unified && std::ranges::count(split(fields[1], ','), controller) == 0)) {
      continue;
    }
    const std::filesystem::path root = "/sys/fs/cgroup/" + (unified ? "" : controller);
    std::filesystem::path group = line.substr(line.find('/') + 1);
    for (;; group = group.parent_path()) {
      limit = std::min(limit, limit_of(root / group, unified));
      if (!group.has_relative_path()) break;
    }
  }
  return limit;
}

double control_group_bytes() {
  return least_limit("memory", [](const std::filesystem::path& group, bool unified) {
    double bytes = 0;
    std::ifstream file(group / (unified ? "memory.max" : "memory.limit_in_bytes"));
    return file >> bytes ? bytes : kInfinity;
  });
}

double control_group_cores() {
  return least_limit("cpu", [](const std::filesystem::path& group, bool unified) {
    double quota = 0;
    double period = 0;
    if (unified) {
      std::ifstream(group / "cpu.max") >> quota >> period;
    } else {
      std::ifstream(group / "cpu.cfs_quota_us") >> quota;
      std::ifstream(group / "cpu.cfs_period_us") >> period;
    }
    return quota > 0 && period > 0 ? quota / period : kInfinity;
  });
}

double slurm_limit() {
  const double by_cpu = positive_variable("SLURM_MEM_PER_CPU", kInfinity) *
                        positive_variable("SLURM_CPUS_ON_NODE", 1);
  return std::min(by_cpu, positive_variable("SLURM_MEM_PER_NODE", kInfinity)) * 1024 * 1024;
}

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

/// Memory that is given back must be cleared when it is taken again, which is not worth it while a
/// process holds only this many bytes. Set by hand.
Index little_memory = Index{32} << 20U;

Index bytes_in_status(std::string_view field) {
  std::ifstream status("/proc/self/status");
  Index kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == field && status >> kibibytes) break;
  }
  return kibibytes * 1024;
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

double memory_limit(int ranks) {
  const double physical =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  rlimit address_space{RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_AS, &address_space);
  return std::min(std::min({physical, control_group_bytes(), slurm_limit()}) / ranks,
                  static_cast<double>(address_space.rlim_cur));
}

// getrusage would also count what a forking parent held.
Index peak_memory() { return bytes_in_status("VmHWM:"); }

// glibc raises its thresholds for mapping and for trimming to fit the largest mapped block that has
// been freed, up to 32 MiB. Unlike mallopt, this leaves any settings of the host program in force.
void reuse_small_blocks() {
  constexpr std::size_t kLargestSmallBlock = std::size_t{31} << 20U;
  void* volatile block = std::malloc(kLargestSmallBlock);
  std::free(block);
  little_memory = 3 * kLargestSmallBlock;
}

void return_freed_memory() {
#ifdef __GLIBC__
  if (bytes_in_status("RssAnon:") > little_memory) malloc_trim(0);
#endif
}

}  // namespace laplearn
