#include "parallel/petsc.hpp"

#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>

#include "laplearn/error.hpp"
#include "parallel/monitor.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// How long a failed rank waits for the others to leave PETSc before it aborts. Set by hand.
constexpr double kTimeoutSeconds = 10;

struct FailedCall : std::exception {
  PetscErrorCode code = {};
  bool blame_options = false;

  FailedCall() = default;
  FailedCall(PetscErrorCode error, bool blame) : code(error), blame_options(blame) {}
};

std::string last_message;
PetscSession* current_session = nullptr;

PetscErrorCode record_error(MPI_Comm /*comm*/, int /*line*/, const char* /*function*/,
                            const char* /*file*/, PetscErrorCode code, PetscErrorType type,
                            const char* message, void* /*context*/) {
  if (type == PETSC_ERROR_INITIAL) last_message = message != nullptr ? message : "";
  return code;
}

std::string describe_failure(PetscErrorCode code) {
  std::string message = std::exchange(last_message, {});
  const char* general = nullptr;
  if (message.find_first_not_of(' ') == std::string::npos) {
    static_cast<void>(PetscErrorMessage(code, &general, nullptr));
    message = general != nullptr ? general : fmt::format("error {}", static_cast<int>(code));
  }
  return "PETSc: " + message;
}

/// Collective. Throws on all ranks if any failed. PETSc uses its own duplicate of the communicator,
/// so this all-reduce cannot match one of its pending collectives.
void share_outcome(const Comm& comm, PetscErrorCode code, bool blame_options) {
  int failed = code != 0 ? 1 : 0;
  const std::string message = code != 0 ? describe_failure(code) : "";
  if (comm.size() > 1) {
    MPI_Request request = MPI_REQUEST_NULL;
    comm.check(MPI_Iallreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, comm.get(), &request));
    if (code != 0) {
      const Stopwatch waiting;
      for (int done = 0; done == 0; comm.check(MPI_Test(&request, &done, MPI_STATUS_IGNORE))) {
        if (waiting.seconds() > kTimeoutSeconds) abort_job(comm.get(), printable(message).c_str());
      }
    }
    comm.check(MPI_Wait(&request, MPI_STATUS_IGNORE));
  }
  if (failed == 0) return;
  comm.agree([&] {
    if (code == 0) return;
    if (blame_options && code != PETSC_ERR_MEM && code != PETSC_ERR_LIB) throw InputError(message);
    throw Error(message);
  });
}

/// Checks files early: the root alone opens them, perhaps after the run, and a failure would hang.
void check_option_files(const std::vector<std::string>& options) {
  for (std::size_t k = 1; k < options.size(); ++k) {
    if (options[k - 1] == "-options_file" || options[k - 1] == "-options_file_yaml") {
      const std::string path = options[k].substr(0, options[k].rfind(":yaml"));
      if (access(path.c_str(), R_OK) == 0) continue;
      refuse("cannot read PETSc's options from {}: {}", path, std::strerror(errno));
    }
    const std::vector<std::string> viewer = split(options[k], ':');
    if (!options[k - 1].ends_with("_view") || viewer.size() < 2) continue;
    const std::filesystem::path folder = std::filesystem::path(viewer[1]).parent_path();
    if (folder.empty() || folder == "/dev" || access(folder.c_str(), W_OK) == 0) continue;
    refuse("cannot write {} for {}: {}", viewer[1], options[k - 1], std::strerror(errno));
  }
}

bool petsc_is_running() {
  PetscBool running = PETSC_FALSE;
  return PetscInitialized(&running) == 0 && running == PETSC_TRUE;
}

}  // namespace

PetscSession::PetscSession(const Comm& comm, const std::vector<std::string>& options)
    : comm_(comm), words_{"laplearn", "-no_signal_handler"}, outer_(current_session) {
  words_.insert(words_.end(), options.begin(), options.end());
  for (std::string& word : words_) arguments_.push_back(word.data());
  arguments_.push_back(nullptr);
  comm.on_root([&] { check_option_files(options); });
  try {
    current_session = this;
    if (petsc_is_running()) {
      join_running(static_cast<int>(words_.size()));
    } else {
      start_own(static_cast<int>(words_.size()));
    }
  } catch (const Error&) {
    stop();
    throw;
  }
}

void PetscSession::start_own(int count) {
  // PETSc's own handler would print a trace on the root, and exit with 0 on the other ranks.
  static_cast<void>(PetscPushErrorHandler(record_error, nullptr));
  owns_petsc_ = true;
  PETSC_COMM_WORLD = comm_.get();
  char** arguments = arguments_.data();
  const PetscErrorCode code = PetscInitialize(&count, &arguments, nullptr, nullptr);
  make_errors_fatal(comm_.get());  // PetscInitialize has replaced the error handler.
  share_outcome(comm_, code, true);
}

void PetscSession::join_running(int count) {
  share_outcome(comm_, PetscOptionsCreate(&database_), false);
  const PetscCalls check(comm_);
  // -options_file is read collectively, and not all of the host's ranks need be here.
  MPI_Comm world = std::exchange(PETSC_COMM_WORLD, comm_.get());
  const PetscErrorCode code = PetscOptionsInsertArgs(database_, count, arguments_.data());
  PETSC_COMM_WORLD = world;
  check.blaming_options(code);
}

void PetscSession::end() {
  if (!owns_petsc_) return;
  const PetscErrorCode code = PetscFinalize();
  // Clear the options that made it fail, so that the destructor can finalise PETSc.
  if (code != 0) static_cast<void>(PetscOptionsClear(nullptr));
  share_outcome(comm_, code, false);
}

void PetscSession::stop() {
  current_session = outer_;
  if (database_ != nullptr) static_cast<void>(PetscOptionsDestroy(&database_));
  if (!owns_petsc_) return;
  static_cast<void>(petsc_is_running() ? PetscFinalize() : PetscOptionsDestroyDefault());
  static_cast<void>(PetscPopErrorHandler());
  PETSC_COMM_WORLD = MPI_COMM_NULL;
}

PetscSession::~PetscSession() { stop(); }

PetscCalls::PetscCalls(const Comm& comm) : comm_(comm), session_(current_session) {
  if (session_ == nullptr || session_->database_ == nullptr || session_->scopes_++ > 0) return;
  static_cast<void>(PetscPushErrorHandler(record_error, nullptr));
  static_cast<void>(PetscOptionsPush(session_->database_));
}

PetscCalls::~PetscCalls() {
  if (session_ == nullptr || session_->database_ == nullptr || --session_->scopes_ > 0) return;
  static_cast<void>(PetscOptionsPop());
  static_cast<void>(PetscPopErrorHandler());
}

void PetscCalls::take(PetscErrorCode code, bool blame_options) const {
  if (!is_together_) share_outcome(comm_, code, blame_options);
  if (code != 0) throw FailedCall(code, blame_options);
}

void PetscCalls::operator()(PetscErrorCode code) const { take(code, false); }

void PetscCalls::blaming_options(PetscErrorCode code) const { take(code, true); }

void PetscCalls::together(const std::function<void()>& calls) const {
  FailedCall first;
  is_together_ = true;
  try {
    calls();
  } catch (const FailedCall& failed) {
    first = failed;
  }
  is_together_ = false;
  share_outcome(comm_, first.code, first.blame_options);
}

void PetscCalls::later(PetscErrorCode code) const {
  if (code != 0) comm_.fail_later(describe_failure(code));
}

void PetscCalls::or_abort(PetscErrorCode code) const {
  if (code != 0) abort_job(comm_.get(), printable(describe_failure(code)).c_str());
}

}  // namespace laplearn
