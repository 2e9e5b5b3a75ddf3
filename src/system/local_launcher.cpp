#include "system/local_launcher.hpp"

#include <mpi.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>

#include "system/cores.hpp"
#include "system/job_variables.hpp"
#include "system/slurm.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

std::string find_mpirun() {
  if (is_set("LAPLEARN_MPIRUN")) return environment_variable("LAPLEARN_MPIRUN");
  // A conda package is built in one place and installed in another, beside its MPI.
  std::error_code error;
  const auto beside = std::filesystem::read_symlink("/proc/self/exe", error).parent_path();
  for (const std::filesystem::path& path : {{LAPLEARN_MPIEXEC}, beside / "mpiexec"}) {
    if (access(path.c_str(), X_OK) == 0) return path;
  }
  return "mpirun";
}

/// `choice` lists Open MPI's transports, or after a ^ those that it must not use.
bool allows_local_transport(const std::string& choice) {
  const bool excludes = choice.starts_with('^');
  const std::vector<std::string> names = split(choice.substr(excludes ? 1 : 0), ',');
  const auto named = [&](const char* name) { return std::ranges::count(names, name) > 0; };
  return named("self") != excludes &&
         (named("tcp") != excludes || (named("vader") || named("sm")) != excludes);
}

}  // namespace

std::vector<std::string> local_launcher(int ranks) {
  std::vector<std::string> words{find_mpirun(), "-n", std::to_string(ranks)};
#ifdef OPEN_MPI
  // mpirun would bind the ranks of every run to the same cores, and not only to allowed ones.
  words.insert(words.end(), {"--host", "localhost:" + std::to_string(ranks), "--bind-to", "none"});
#endif
  return words;
}

Environment local_launch_environment(int ranks, const std::string& folder) {
  Environment settings = environment();
  std::erase_if(settings, [](const auto& entry) {
    return ties_to_a_job(entry.first) || entry.first.ends_with("tmpdir_base");
  });
  // A site's choice of Open MPI's transports is for its network, and may leave ranks on one machine
  // no way to reach each other.
  if (!allows_local_transport(environment_variable("OMPI_MCA_btl"))) settings.erase("OMPI_MCA_btl");
  if (is_beside_job()) settings[kBesideJobVariable] = "1";
  settings["TMPDIR"] = folder;
  for (const char* library : {"OMP", "OPENBLAS", "MKL", "BLIS", "FLEXIBLAS"})
    settings[std::string(library) + "_NUM_THREADS"] = "1";
  // These give way to the user's own.
  settings.insert({{"OMPI_ALLOW_RUN_AS_ROOT", "1"},
                   {"OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"},
                   // Shared memory needs no search for networks, and one machine needs no ssh.
                   {"OMPI_MCA_pml", "ob1"},
                   {"OMPI_MCA_btl", "self,vader"},
                   {"OMPI_MCA_plm_rsh_agent", "false"},
                   {"OMPI_MCA_odls_base_sigkill_timeout", "0"},
                   {"OMPI_MCA_mpi_yield_when_idle", ranks > usable_cores() ? "1" : "0"},
                   // UCX takes 0.4 s to set up a watch on memory, which only a network card needs.
                   {"UCX_MEM_EVENTS", "n"},
                   {"I_MPI_PIN", "off"}});
  return settings;
}

}  // namespace laplearn
