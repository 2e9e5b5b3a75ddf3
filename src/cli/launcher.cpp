#include "cli/launcher.hpp"

#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <optional>

#include "system/slurm.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn::cli {
namespace {

/// The number in the first of the variables that is set.
std::optional<Index> first_number(std::initializer_list<const char*> variables) {
  for (const char* name : variables) {
    if (const char* text = std::getenv(name)) return parse_integer(text);
  }
  return std::nullopt;
}

}  // namespace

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
  const std::string message = asked
                                  ? fmt::format(
                                        "laplearn: error: the launcher is not sound: {} with "
                                        "LAPLEARN_LAUNCHER=mpirun. Either goes in the site file\n",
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
