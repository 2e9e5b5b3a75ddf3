#include "parallel/local_launcher.hpp"

#include <mpi.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "parallel/cores.hpp"

namespace laplearn {
namespace {

/// mpirun would spread over a scheduler's nodes, and ranks would join the caller's MPI job.
bool leads_elsewhere(const std::string& variable) {
  constexpr std::array kJobs{"OMPI_",  "ORTE_", "PRTE_", "PMI_", "PMIX_",       "HYDRA_",
                             "SLURM_", "PBS_",  "LSB_",  "SGE_", "PE_HOSTFILE", "LAPLEARN_RANKS"};
  // Where the libraries are, and the job's memory.
  constexpr std::array kKept{"PMIX_MCA_",   "PMIX_INSTALL_PREFIX", "PMIX_PREFIX",
                             "PRTE_PREFIX", "SLURM_MEM_",          "SLURM_CPUS_ON_NODE"};
  const auto starts = [&](const char* start) { return variable.starts_with(start); };
  return std::ranges::any_of(kJobs, starts) && std::ranges::none_of(kKept, starts);
}

}  // namespace

std::vector<std::string> local_launcher(int ranks) {
  std::string program = environment_variable("LAPLEARN_MPIRUN");
  if (program.empty()) program = access(LAPLEARN_MPIEXEC, X_OK) == 0 ? LAPLEARN_MPIEXEC : "mpirun";
  std::vector<std::string> words{program, "-n", std::to_string(ranks)};
#ifdef OPEN_MPI
  // Bound ranks of two runs would share the same cores.
  words.insert(words.end(), {"--host", "localhost:" + std::to_string(ranks), "--bind-to", "none"});
#endif
  return words;
}

Environment local_launch_environment(int ranks, const std::string& folder) {
  Environment settings{{"TMPDIR", folder},
                       {"OMPI_ALLOW_RUN_AS_ROOT", "1"},
                       {"OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"},
                       // Shared memory needs no search for networks, and one machine needs no ssh.
                       {"OMPI_MCA_pml", "ob1"},
                       {"OMPI_MCA_btl", "self,vader"},
                       {"OMPI_MCA_plm_rsh_agent", "false"},
                       {"OMPI_MCA_odls_base_sigkill_timeout", "0"},
                       {"OMPI_MCA_mpi_yield_when_idle", ranks > usable_cores() ? "1" : "0"}};
  for (const char* library : {"OMP", "OPENBLAS", "MKL", "BLIS", "FLEXIBLAS"})
    settings.emplace(std::string(library) + "_NUM_THREADS", "1");
  for (const auto& [name, value] : environment()) {
    if (!leads_elsewhere(name)) settings.emplace(name, value);
  }
  return settings;
}

}  // namespace laplearn
