#include "cli/launcher.hpp"

#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <optional>

#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn::cli {
namespace {

constexpr const char* kRemedy =
    "Set SLURM_MPI_TYPE to the plugin that laplearn's MPI speaks (pmix for Open MPI, pmi2 for "
    "MPICH, cray_shasta on a Cray; srun --mpi=list shows the site's), or use that MPI's own mpirun";

/// The number in the first of the variables that is set.
std::optional<Index> first_number(std::initializer_list<const char*> variables) {
  for (const char* name : variables) {
    if (const char* text = std::getenv(name)) return parse_integer(text);
  }
  return std::nullopt;
}

}  // namespace

bool launch_is_sound(const Comm& world) {
  const std::optional<Index> asked = first_number({"LAPLEARN_RANKS"});
  const Index tasks = asked.value_or(
      first_number({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}).value_or(1));
  if (tasks == world.size() || (!asked && world.size() > 1)) return true;
  const bool speaks =
      world.is_root() &&
      first_number({"OMPI_COMM_WORLD_RANK", "PMI_RANK", "SLURM_PROCID"}).value_or(0) == 0;
  const std::string fault = fmt::format("{} started, but MPI joined only {}",
                                        counted(tasks, "task was", "tasks were"), world.size());
  const std::string message =
      asked ? fmt::format(
                  "laplearn: error: the launcher is not sound: {}. {} with "
                  "LAPLEARN_LAUNCHER=mpirun. Either goes in the site file\n",
                  fault, kRemedy)
            : fmt::format(
                  "laplearn: warning: {}, so each works alone. {}. If you meant separate "
                  "runs, LAPLEARN_RANKS=1 says so\n",
                  fault, kRemedy);
  if (speaks) std::fputs(message.c_str(), stderr);
  // A launcher may kill all tasks when the first one fails.
  if (asked && !speaks) sleep(1);
  return !asked;
}

}  // namespace laplearn::cli
