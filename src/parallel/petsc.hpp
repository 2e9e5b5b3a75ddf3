#pragma once

// PETSc would otherwise wrap every MPI call in a macro that counts it as PETSc's own.
#define PETSC_HAVE_BROKEN_RECURSIVE_MACRO 1
#include <petscsys.h>

#include <type_traits>
#include <utility>

static_assert(std::is_same_v<PetscScalar, double>, "PETSc must use real double precision");

namespace laplearn {

/// An error handler that prints nothing and keeps the message for check().
PetscErrorCode record_petsc_error(MPI_Comm comm, int line, const char* function, const char* file,
                                  PetscErrorCode code, PetscErrorType type, const char* message,
                                  void* context);

/// Turns a PETSc failure, which may be this rank's alone, into a std::runtime_error.
void check(PetscErrorCode code);

/// The sole owner of a PETSc object.
template <class Handle, PetscErrorCode (*destroy)(Handle*)>
class Owned {
 public:
  Owned() = default;
  ~Owned() { destroy(&handle_); }
  Owned(Owned&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Owned& operator=(Owned&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }

  /// For PETSc's constructors to fill.
  Handle* out() { return &handle_; }
  operator Handle() const { return handle_; }  // NOLINT(google-explicit-constructor)

 private:
  Handle handle_ = nullptr;
};

}  // namespace laplearn
