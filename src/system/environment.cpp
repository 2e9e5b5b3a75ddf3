#include "system/environment.hpp"

#include <fnmatch.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <string_view>

namespace laplearn {
namespace {

constexpr const char* kSchedulers = "@(SLURM|PBS|LSB|SGE|LOADL)_*";

/// The patterns are the shell's, in which @(a|b) is a or b.
bool matches_any(const std::string& name, std::initializer_list<const char*> patterns) {
  return std::ranges::any_of(patterns, [&](const char* pattern) {
    return fnmatch(pattern, name.c_str(), FNM_EXTMATCH) == 0;
  });
}

}  // namespace

Environment environment() {
  Environment variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text(*entry);
    variables.emplace(text.substr(0, text.find('=')), text.substr(text.find('=') + 1));
  }
  return variables;
}

std::string environment_variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

double positive_variable(const char* name, double otherwise) {
  const double value = std::strtod(environment_variable(name).c_str(), nullptr);
  return value > 0 ? value : otherwise;
}

bool ties_to_a_job(const std::string& variable) {
  if (matches_any(variable, {"@(OMPI|PRTE|PMIX)_MCA_*"})) {
    return matches_any(
        variable,
        {// Open MPI's parameters for hosts and cores.
         "*_MCA_@(ras*|rmaps*|plm|plm_slurm*|*hostfile|*dash_host|*rankfile)",
         "*_MCA_hwloc_*@(bind|cpu_list|cpu_set)*",
         // What its mpirun tells each rank.
         "*_MCA_@(ess|ess_base_*|pmix|num_procs|initial_wdir|mpi_oversubscribe)",
         "*_MCA_orte_@(ess_*|*_uri|launch|app_num|num_nodes|bound_*|*session_dir|precondition_*)"});
  }
  // Where the libraries are, and what the job may use.
  if (matches_any(variable, {"@(PMIX|PRTE)_*PREFIX", "OMPI_@(PRTERUN|ALLOW_*)",
                             "SLURM_@(MEM_*|CPUS_ON_NODE)"})) {
    return false;
  }
  return matches_any(
      variable,
      {kSchedulers, "PE_HOSTFILE", "LAPLEARN_RANKS", "@(OMPI|ORTE|PRTE|PMI|PMIX)_*",
       "OPAL_*_PARAMS_GIVEN",
       // Hydra is the mpirun of MPICH and of Intel MPI. SLURM 23.11 tells it to go through srun.
       "?(I_MPI_)HYDRA_@(BOOTSTRAP*|LAUNCHER*|RMK|HOST_FILE|BINDING|CONTROL_FD)", "HYDI_*",
       "MPI_LOCAL*", "I_MPI_@(PMI|PMI_LIBRARY|PIN*|PERHOST)"});
}

bool is_plain_local_launch() {
  const std::string ranks = environment_variable("OMPI_COMM_WORLD_SIZE");
  return !ranks.empty() && ranks == environment_variable("OMPI_COMM_WORLD_LOCAL_SIZE") &&
         std::ranges::none_of(environment(), [](const auto& entry) {
           return matches_any(entry.first, {kSchedulers, "OMPI_MCA_@(pml|btl|mtl)"});
         });
}

std::string make_private_folder() {
  for (const std::string& parent :
       {environment_variable("OMPI_MCA_orte_tmpdir_base"), environment_variable("TMPDIR"),
        environment_variable("TMP"), std::string("/tmp")}) {
    if (parent.empty()) continue;
    std::error_code error;
    std::string folder = std::filesystem::absolute(parent, error) / "laplearn-mpi-XXXXXX";
    if (mkdtemp(folder.data()) != nullptr) return folder;
  }
  return {};
}

}  // namespace laplearn
