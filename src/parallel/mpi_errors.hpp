#pragma once

/// After a failed transfer the ranks can no longer agree on anything, not even on an exception. So
/// these are the library's only way of printing, and of ending a program.

#include <mpi.h>

namespace laplearn {

/// Prints the message, and ends all ranks with exit status 1.
[[noreturn]] void abort_job(MPI_Comm comm, const char* message);

/// Ends the job with MPI's message, unless `code` is MPI_SUCCESS.
void check_mpi(MPI_Comm comm, int code);

/// Makes the calls of PETSc and HDF5 do the same, on this communicator and its later copies.
void make_errors_fatal(MPI_Comm comm);

/// While this lives, running out of memory in this thread ends the job, unless `comm` has only one
/// rank. An exception would leave the other ranks waiting in their next collective call.
class OutOfMemoryGuard {
 public:
  explicit OutOfMemoryGuard(MPI_Comm comm);
  /// Lets std::bad_alloc be thrown again, for work whose exceptions all ranks are told of.
  OutOfMemoryGuard();
  ~OutOfMemoryGuard();
  OutOfMemoryGuard(const OutOfMemoryGuard&) = delete;
  OutOfMemoryGuard& operator=(const OutOfMemoryGuard&) = delete;

  /// Does the same for a std::bad_alloc that was thrown without operator new, as Eigen's are.
  static void abort_if_guarded();

 private:
  MPI_Comm outer_;
  bool has_set_handler_ = false;
};

/// The message, with options spelled for the caller. It allocates nothing once a guard was made.
const char* out_of_memory_message();

}  // namespace laplearn
