#include "parallel/mpi_errors.hpp"

#include <array>
#include <cstdio>
#include <cstdlib>

namespace laplearn {
namespace {

void on_mpi_error(MPI_Comm* comm, int* code, ...) { check_mpi(*comm, *code); }

}  // namespace

void abort_job(MPI_Comm comm, const std::string& message) {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  std::fprintf(stderr, "laplearn: error: on rank %d, %s\n", rank, message.c_str());
  MPI_Abort(comm, 1);
  std::_Exit(1);
}

void check_mpi(MPI_Comm comm, int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  abort_job(comm, std::string("MPI failed: ") + text.data());
}

// MPI's own fatal handler exits with the error's number, which could pass for one of our statuses.
void make_errors_fatal(MPI_Comm comm) {
  MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
  check_mpi(comm, MPI_Comm_create_errhandler(on_mpi_error, &handler));
  check_mpi(comm, MPI_Comm_set_errhandler(comm, handler));
  MPI_Errhandler_free(&handler);
}

}  // namespace laplearn
