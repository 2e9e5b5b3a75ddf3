#include "parallel/petsc.hpp"

#include <stdexcept>
#include <string>

#include "laplearn/error.hpp"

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
  const bool from_options = code == PETSC_ERR_ARG_UNKNOWN_TYPE || code == PETSC_ERR_SUP ||
                            code == PETSC_ERR_USER || code == PETSC_ERR_ARG_OUTOFRANGE ||
                            code == PETSC_ERR_ARG_WRONG || code == PETSC_ERR_MISSING_FACTOR;
  if (from_options) throw InputError(message);
  throw std::runtime_error(message);
}

}  // namespace laplearn
