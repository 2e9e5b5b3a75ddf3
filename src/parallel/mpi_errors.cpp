#include "parallel/mpi_errors.hpp"

#include <array>
#include <cstdio>
#include <cstdlib>
#include <new>
#include <string>
#include <utility>

#include "text/wording.hpp"

namespace laplearn {
namespace {

void on_mpi_error(MPI_Comm* comm, int* code, ...) { check_mpi(*comm, *code); }

thread_local MPI_Comm guarded_comm = MPI_COMM_NULL;
std::new_handler previous_handler = nullptr;

void on_no_memory() {
  OutOfMemoryGuard::abort_if_guarded();
  if (previous_handler == nullptr) throw std::bad_alloc();
  previous_handler();
}

}  // namespace

const char* out_of_memory_message() {
  static const std::string text =
      worded("out of memory; set --memory to what each rank has, and laplearn will say what fits");
  return text.c_str();
}

OutOfMemoryGuard::OutOfMemoryGuard() : outer_(std::exchange(guarded_comm, MPI_COMM_NULL)) {}

OutOfMemoryGuard::OutOfMemoryGuard(MPI_Comm comm) : outer_(guarded_comm) {
  out_of_memory_message();
  int ranks = 1;
  MPI_Comm_size(comm, &ranks);
  if (ranks == 1) return;
  guarded_comm = comm;
  has_set_handler_ = std::get_new_handler() != on_no_memory;
  if (has_set_handler_) previous_handler = std::set_new_handler(on_no_memory);
}

OutOfMemoryGuard::~OutOfMemoryGuard() {
  guarded_comm = outer_;
  if (has_set_handler_) std::set_new_handler(previous_handler);
}

void OutOfMemoryGuard::abort_if_guarded() {
  if (guarded_comm != MPI_COMM_NULL) abort_job(guarded_comm, out_of_memory_message());
}

void abort_job(MPI_Comm comm, const char* message) {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  std::fprintf(stderr, "laplearn: error: on rank %d, %s\n", rank, message);
  MPI_Abort(comm, 1);
  std::_Exit(1);
}

void check_mpi(MPI_Comm comm, int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  abort_job(comm, (std::string("MPI failed: ") + text.data()).c_str());
}

// MPI's own fatal handler exits with the error's number, which could pass for one of our statuses.
void make_errors_fatal(MPI_Comm comm) {
  MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
  check_mpi(comm, MPI_Comm_create_errhandler(on_mpi_error, &handler));
  check_mpi(comm, MPI_Comm_set_errhandler(comm, handler));
  MPI_Errhandler_free(&handler);
}

}  // namespace laplearn
