#include "parallel/petsc.hpp"

#include <stdexcept>
#include <string>

namespace laplearn {
namespace {

std::string& last_message() {
  static std::string message;
  return message;
}

}  // namespace

PetscErrorCode record_petsc_error(MPI_Comm /*comm*/, int /*line*/, const char* /*function*/,
                                  const char* /*file*/, PetscErrorCode code, PetscErrorType type,
                                  const char* message, void* /*context*/) {
  if (type == PETSC_ERROR_INITIAL) last_message() = message != nullptr ? message : "";
  return code;
}

void check(PetscErrorCode code) {
  if (code == 0) return;
  const std::string message =
      "PETSc: " + (last_message().empty() ? "error " + std::to_string(code) : last_message());
  last_message().clear();
  throw std::runtime_error(message);
}

}  // namespace laplearn
