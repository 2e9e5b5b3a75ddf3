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

bool started_by_launcher() {
  constexpr std::array kSigns{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD"};
  return std::any_of(kSigns.begin(), kSigns.end(),
                     [](const char* name) { return std::getenv(name) != nullptr; });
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
  for (const auto& [name, value] : environment()) {
    const auto old = before.find(name);
    if (old == before.end()) {
      unsetenv(name.c_str());
    } else if (old->second != value) {
      setenv(name.c_str(), old->second.c_str(), 1);
    }
  }
}

/// Lone processes would otherwise share one folder of Open MPI's, which the first to end removes
/// from under one that is starting. Returns nothing if no folder can be made.
std::string use_private_folder() {
  // The first is Open MPI 4's own setting, and the second serves every version.
  constexpr std::array kPlaces{"OMPI_MCA_orte_tmpdir_base", "TMPDIR"};
  for (const char* parent : {std::getenv(kPlaces[0]), std::getenv(kPlaces[1]), std::getenv("TMP"),
                             const_cast<char*>("/tmp")}) {
    if (parent == nullptr || *parent == '\0') continue;
    std::error_code error;
    std::string folder = std::filesystem::absolute(parent, error) / "laplearn-mpi-XXXXXX";
    if (mkdtemp(folder.data()) == nullptr) continue;
    setenv(kPlaces[1], folder.c_str(), 1);
    if (std::getenv(kPlaces[0]) != nullptr) setenv(kPlaces[0], folder.c_str(), 1);
    return folder;
  }
  return {};
}

/// A lone process needs no daemon, no ssh and no network. What MPI adds to the environment is taken
/// out again, or a child process would take itself for a rank of this job.
void start_alone() {
  const Environment before = environment();
  static const std::string folder = use_private_folder();
  static const pid_t owner = getpid();
  std::atexit([] {
    std::error_code error;
    if (!folder.empty() && getpid() == owner) std::filesystem::remove_all(folder, error);
  });
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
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
  if (started_by_launcher()) {
    MPI_Init(nullptr, nullptr);
  } else {
    start_alone();
  }
  std::atexit([] {
    if (!mpi_has_ended()) MPI_Finalize();
  });
}

}  // namespace laplearn
