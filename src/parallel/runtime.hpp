#pragma once

#include <mpi.h>

#include <string>
#include <vector>

#include "dense/blas.hpp"
#include "parallel/comm.hpp"

namespace laplearn {

/// Starts MPI unless it is running, and then ends it when the program exits.
void start_mpi();

/// What one library call needs: MPI, a private copy of the caller's communicator, and PETSc. PETSc
/// is ended again if it was started here, so the caller remains free to start it in their own way.
class Runtime {
 public:
  /// Collective.
  explicit Runtime(MPI_Comm comm, const std::vector<std::string>& petsc_options = {});
  ~Runtime();
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;

  [[nodiscard]] Comm comm() const { return Comm(comm_); }

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
  bool owns_petsc_ = false;
  std::vector<std::string> words_;  // PETSc keeps pointers into its arguments.
  std::vector<char*> arguments_;
  SingleThreadedBlas blas_;
};

/// Payload bytes that this process has sent in point-to-point messages, PETSc's included.
Index bytes_sent();

}  // namespace laplearn
