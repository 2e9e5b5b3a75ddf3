#include "system/control_group.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "dense/matrix.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// A limit may sit on any ancestor of this process's group, in either version of the hierarchy.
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

}  // namespace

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

}  // namespace laplearn
