#include "system/launch.hpp"

#include <mpi.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "laplearn/error.hpp"
#include "system/environment.hpp"
#include "system/slurm.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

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
  std::string folder = make_private_folder();
  if (folder.empty()) return folder;
  setenv("TMPDIR", folder.c_str(), 1);
  // Open MPI 4's own setting would take precedence.
  unsetenv("OMPI_MCA_orte_tmpdir_base");
  return folder;
}

/// A lone process needs no network. What MPI adds to the environment is taken out again, or a child
/// process would take itself for a rank of this job.
void start_alone(const Environment& before) {
  static const std::string folder = use_private_folder();
  static const pid_t owner = getpid();
  const auto remove_folder = [] {
    std::error_code error;
    if (!folder.empty() && getpid() == owner) std::filesystem::remove_all(folder, error);
  };
  std::atexit(remove_folder);
  // In a SLURM job, Open MPI would insist on a launcher. Outside a step, any other variables may be
  // those of a launcher that is not known here, and stay.
  const bool in_step = is_alone_in_step();
  for (const auto& [name, value] : before) {
    if (name.starts_with("SLURM_") || (in_step && ties_to_a_job(name))) unsetenv(name.c_str());
  }
  setenv("OMPI_MCA_pml", "ob1", 0);
  // A site's own list may lack this transport, or name one that this Open MPI does not have.
  setenv("OMPI_MCA_btl", "self", 1);
  MPI_Init(nullptr, nullptr);
  restore_environment(before);
  // Remove the folder now, since atexit does not run in a killed process or in Python's workers. A
  // C++ caller keeps it until exit, since it may go on to use MPI itself.
  if (caller() != Caller::library) remove_folder();
}

bool mpi_has_ended() {
  int ended = 0;
  MPI_Finalized(&ended);
  return ended != 0;
}

}  // namespace

bool started_by_launcher() {
  constexpr std::array kSigns{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD"};
  if (is_alone_in_step()) return false;
  if (std::ranges::any_of(kSigns, is_set)) return true;
  // SLURM's oldest interface to MPI leaves no sign but the step's own.
  return positive_variable("SLURM_STEP_NUM_TASKS", 1) > 1 &&
         environment_variable("LAPLEARN_RANKS") != "1";
}

void start_mpi() {
  if (mpi_has_ended()) throw Error("MPI has been finalised, and cannot be started again");
  int running = 0;
  MPI_Initialized(&running);
  if (running != 0) return;
  const Environment before = environment();
  // A world of one rank, meant or not, needs no daemon and no ssh.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  // Open MPI 5 aborts without a home in which to look for settings.
  setenv("HOME", "/", 0);
  if (started_by_launcher()) {
    // Another program may go on to use MPI in ways that need more than shared memory.
    if (caller() == Caller::command && is_plain_local_launch()) {
      for (const auto& [name, value] : shared_memory_transport())
        setenv(name.c_str(), value.c_str(), 1);
    }
    MPI_Init(nullptr, nullptr);
  } else {
    start_alone(before);
  }
  std::atexit([] {
    if (!mpi_has_ended()) MPI_Finalize();
  });
}

void remove_shared_memory_files() {
  // After this, every rank has opened the files of its node.
  MPI_Barrier(MPI_COMM_WORLD);
  std::ifstream maps("/proc/self/maps");
  for (std::string word; maps >> word;) {
    if (word.starts_with("/dev/shm/mpich_shm_")) unlink(word.c_str());
  }
  // This file of OpenMP's only serves to warn a program that loads a second OpenMP.
  unlink(fmt::format("/dev/shm/__KMP_REGISTERED_LIB_{}_{}", getpid(), getuid()).c_str());
}

}  // namespace laplearn
