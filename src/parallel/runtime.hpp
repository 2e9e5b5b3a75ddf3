#pragma once

#include <mpi.h>

#include <memory>
#include <string>
#include <vector>

#include "dense/blas_threads.hpp"
#include "parallel/comm.hpp"
#include "system/launch.hpp"

namespace laplearn {

class PetscSession;

/// What one library call needs: MPI, a private copy of the caller's communicator, PETSc, and one
/// BLAS thread.
class Runtime {
 public:
  /// Collective, like the destructor, which throws if PETSc cannot write what -log_view asks for.
  explicit Runtime(MPI_Comm comm, const std::vector<std::string>& petsc_options = {});
  ~Runtime() noexcept(false);  // NOLINT(bugprone-exception-escape)
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;

  [[nodiscard]] Comm comm() const { return comm_.view(); }

 private:
  OwnedComm comm_;
  OutOfMemoryGuard guard_;
  std::unique_ptr<PetscSession> petsc_;
  SingleThreadedBlas blas_;
  int exceptions_;  // In flight when this was made.
};

/// Collective. Returns work(communicator), which gets a runtime of its own.
template <class Work>
auto with_runtime(MPI_Comm comm, const std::vector<std::string>& petsc_options, const Work& work) {
  const Runtime runtime(comm, petsc_options);
  try {
    return work(runtime.comm());
  } catch (const std::bad_alloc&) {
    OutOfMemoryGuard::abort_if_guarded();
    throw;
  }
}

/// Payload bytes that this process has sent to others, PETSc's included.
Index bytes_sent();

}  // namespace laplearn
