#include "parallel/runtime.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <set>
#include <string_view>

#include "laplearn/error.hpp"
#include "parallel/petsc.hpp"

namespace laplearn {
namespace {

bool started_by_launcher() {
  constexpr std::array kSigns{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD"};
  return std::any_of(kSigns.begin(), kSigns.end(),
                     [](const char* name) { return std::getenv(name) != nullptr; });
}

std::set<std::string> environment_names() {
  std::set<std::string> names;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text(*entry);
    names.emplace(text.substr(0, text.find('=')));
  }
  return names;
}

/// A lone process needs no daemon, no ssh and no network. What MPI adds to the environment is taken
/// out again, or a child process would take itself for a rank of this job.
void start_alone() {
  const std::set<std::string> before = environment_names();
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "self", 0);
  MPI_Init(nullptr, nullptr);
  for (const std::string& name : environment_names()) {
    if (!before.contains(name)) unsetenv(name.c_str());
  }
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

Runtime::Runtime(MPI_Comm comm, const std::vector<std::string>& petsc_options)
    : words_{"laplearn", "-no_signal_handler"} {
  start_mpi();
  MPI_Comm_dup(comm, &comm_);
  words_.insert(words_.end(), petsc_options.begin(), petsc_options.end());
  for (std::string& word : words_) arguments_.push_back(word.data());
  int count = static_cast<int>(arguments_.size());
  arguments_.push_back(nullptr);
  char** arguments = arguments_.data();

  PetscBool running = PETSC_FALSE;
  PetscInitialized(&running);
  owns_petsc_ = running == PETSC_FALSE;
  if (owns_petsc_) {
    PETSC_COMM_WORLD = comm_;
    check(PetscInitialize(&count, &arguments, nullptr, nullptr));
  } else if (!petsc_options.empty()) {
    check(PetscOptionsInsert(nullptr, &count, &arguments, nullptr));
  }
  PetscPushErrorHandler(record_petsc_error, nullptr);
}

Runtime::~Runtime() {
  PetscPopErrorHandler();
  if (owns_petsc_) {
    PetscFinalize();
    PETSC_COMM_WORLD = MPI_COMM_NULL;
  }
  MPI_Comm_free(&comm_);
}

Index bytes_sent() {
#ifdef PETSC_USE_LOG
  return bytes_sent_directly() + static_cast<Index>(petsc_isend_len + petsc_send_len);
#else
  return bytes_sent_directly();
#endif
}

}  // namespace laplearn
