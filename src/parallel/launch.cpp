#include "parallel/launch.hpp"

#include <mpi.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>
#include <map>
#include <string>
#include <string_view>

#include "laplearn/error.hpp"

namespace laplearn {
namespace {

std::string variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

bool started_by_launcher() {
  constexpr std::array kSigns{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD"};
  if (std::any_of(kSigns.begin(), kSigns.end(),
                  [](const char* name) { return !variable(name).empty(); })) {
    return true;
  }
  // SLURM's oldest interface to MPI leaves no sign but the step's own.
  return std::atoi(variable("SLURM_STEP_NUM_TASKS").c_str()) > 1 &&
         variable("LAPLEARN_RANKS") != "1";
}

using Environment = std::map<std::string, std::string>;

Environment environment() {
  Environment variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text(*entry);
    variables.emplace(text.substr(0, text.find('=')), text.substr(text.find('=') + 1));
  }
  return variables;
}

void restore_environment(const Environment& before) {
  Environment now = environment();
  for (const auto& [name, value] : now) {
    if (!before.contains(name)) unsetenv(name.c_str());
  }
  for (const auto& [name, value] : before) {
    if (!now.contains(name) || now[name] != value) setenv(name.c_str(), value.c_str(), 1);
  }
}

/// Lone processes would otherwise share one folder of Open MPI's, which the first to end removes
/// from under one that is starting. Returns nothing if no folder can be made.
std::string use_private_folder() {
  // The first is Open MPI 4's own setting, and the second serves every version.
  constexpr std::array kPlaces{"OMPI_MCA_orte_tmpdir_base", "TMPDIR"};
  for (const std::string& parent :
       {variable(kPlaces[0]), variable(kPlaces[1]), variable("TMP"), std::string("/tmp")}) {
    if (parent.empty()) continue;
    std::error_code error;
    std::string folder = std::filesystem::absolute(parent, error) / "laplearn-mpi-XXXXXX";
    if (mkdtemp(folder.data()) == nullptr) continue;
    setenv(kPlaces[1], folder.c_str(), 1);
    if (std::getenv(kPlaces[0]) != nullptr) setenv(kPlaces[0], folder.c_str(), 1);
    return folder;
  }
  return {};
}

/// A lone process needs no network. What MPI adds to the environment is taken out again, or a child
/// process would take itself for a rank of this job.
void start_alone(const Environment& before) {
  static const std::string folder = use_private_folder();
  static const pid_t owner = getpid();
  std::atexit([] {
    std::error_code error;
    if (!folder.empty() && getpid() == owner) std::filesystem::remove_all(folder, error);
  });
  // In a shell that srun started, Open MPI would insist on a launcher.
  for (const auto& [name, value] : before) {
    if (name.starts_with("SLURM_")) unsetenv(name.c_str());
  }
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "self", 0);
  MPI_Init(nullptr, nullptr);
  restore_environment(before);
}

bool mpi_has_ended() {
  int ended = 0;
  MPI_Finalized(&ended);
  return ended != 0;
}

}  // namespace

void start_mpi() {
  if (mpi_has_ended()) throw Error("MPI has been finalised, and cannot be started again");
  int running = 0;
  MPI_Initialized(&running);
  if (running != 0) return;
  const Environment before = environment();
  // A world of one rank, meant or not, needs no daemon and no ssh.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  if (started_by_launcher()) {
    MPI_Init(nullptr, nullptr);
  } else {
    start_alone(before);
  }
  std::atexit([] {
    if (!mpi_has_ended()) MPI_Finalize();
  });
}

}  // namespace laplearn
