#pragma once

// PETSc would otherwise wrap every MPI call in a macro that counts it as PETSc's own.
#define PETSC_HAVE_BROKEN_RECURSIVE_MACRO 1
#include <petscsys.h>

#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "parallel/comm.hpp"

static_assert(std::is_same_v<PetscScalar, double>, "PETSc must use real double precision");

namespace laplearn {

/// PETSc for the time of one library call. If it is not running, it is started with the options
/// and ended again, so the caller remains free to start it in their own way. If the caller has
/// started it, the options go into a database of our own, and the caller's is left alone.
class PetscSession {
 public:
  /// Collective. Throws InputError if PETSc rejects the options.
  PetscSession(const Comm& comm, const std::vector<std::string>& options);
  ~PetscSession();
  PetscSession(const PetscSession&) = delete;
  PetscSession& operator=(const PetscSession&) = delete;

  /// Collective. Ends PETSc as the destructor would, but throws if that fails.
  void end();

 private:
  friend class PetscCalls;
  void start_own(int count);
  void join_running(int count);
  void stop();

  Comm comm_;
  std::vector<std::string> words_;  // PETSc keeps pointers into its arguments.
  std::vector<char*> arguments_;
  bool owns_petsc_ = false;
  PetscOptions database_ = nullptr;  // Null if this session started PETSc.
  int scopes_ = 0;
  PetscSession* outer_;  // A callback may call the library again.
};

/// A scope in which to call PETSc. Within it PETSc prints no errors and sees the session's options.
/// Between such scopes, where callbacks run, a host program finds its PETSc as it left it.
class PetscCalls {
 public:
  explicit PetscCalls(const Comm& comm);
  ~PetscCalls();
  PetscCalls(const PetscCalls&) = delete;
  PetscCalls& operator=(const PetscCalls&) = delete;

  /// Collective. If the call that gave `code` failed on any rank, all throw the same Error. A rank
  /// that fails while the others are still waiting for it inside PETSc ends the job instead.
  void operator()(PetscErrorCode code) const;
  /// The same for a call that fails when the options ask for what cannot be done: InputError.
  void blaming_options(PetscErrorCode code) const;
  /// Collective. Within `calls` those two do not communicate: a rank stops at its first failure,
  /// and one reduction at the end tells the others.
  void together(const std::function<void()>& calls) const;
  /// Not collective. The failure is thrown where the ranks next agree on their errors anyway.
  void later(PetscErrorCode code) const;
  /// Not collective. For a failure that leaves other ranks waiting for a message: it ends the job.
  void or_abort(PetscErrorCode code) const;

 private:
  void take(PetscErrorCode code, bool blame_options) const;

  Comm comm_;
  PetscSession* session_;
  mutable bool is_together_ = false;
};

/// The sole owner of a PETSc object.
template <class Handle, PetscErrorCode (*destroy)(Handle*)>
class Owned {
 public:
  Owned() = default;
  ~Owned() { static_cast<void>(destroy(&handle_)); }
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
