#pragma once

/// After a failed transfer the ranks can no longer agree on anything, not even on an exception. So
/// these are the library's only way of printing, and of ending a program.

#include <mpi.h>

#include <string>

namespace laplearn {

/// Prints the message, and ends all ranks with exit status 1.
[[noreturn]] void abort_job(MPI_Comm comm, const std::string& message);

/// Ends the job with MPI's message, unless `code` is MPI_SUCCESS.
void check_mpi(MPI_Comm comm, int code);

/// Makes the calls of PETSc and HDF5 do the same, on this communicator and its later copies.
void make_errors_fatal(MPI_Comm comm);

}  // namespace laplearn
