#include "parallel/runtime.hpp"

#include <exception>

#include "parallel/halo.hpp"
#include "parallel/petsc.hpp"
#include "system/resources.hpp"

namespace laplearn {
namespace {

OwnedComm private_copy(MPI_Comm comm) {
  start_mpi();
  return Comm(comm).duplicate();
}

}  // namespace

Runtime::Runtime(MPI_Comm comm, const std::vector<std::string>& petsc_options)
    : comm_(private_copy(comm)),
      guard_(comm_.view().get()),
      petsc_(std::make_unique<PetscSession>(comm_.view(), petsc_options)),
      exceptions_(std::uncaught_exceptions()) {
  if (comm_.view().size() >= kManyRanks) reuse_small_blocks();
}

Runtime::~Runtime() noexcept(false) {  // NOLINT(bugprone-exception-escape)
  if (std::uncaught_exceptions() == exceptions_) petsc_->end();
}

Index bytes_sent() {
#ifdef PETSC_USE_LOG
  return bytes_sent_directly() + static_cast<Index>(petsc_isend_len + petsc_send_len);
#else
  return bytes_sent_directly();
#endif
}

}  // namespace laplearn
