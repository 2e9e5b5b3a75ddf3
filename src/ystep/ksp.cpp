#include "ystep/ksp.hpp"

#include "text/format.hpp"

namespace laplearn {

bool has_option(const PetscCalls& check, const char* name) {
  PetscBool found = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, nullptr, name, &found));
  return found == PETSC_TRUE;
}

OwnedKsp configured_solver(const Comm& comm, YSolver solver) {
  const PetscCalls check(comm);
  OwnedKsp ksp;
  PC preconditioner = nullptr;
  check.together([&] {
    check(KSPCreate(comm.get(), ksp.out()));
    check(KSPGetPC(ksp, &preconditioner));
    if (solver == YSolver::cholesky) {
#ifndef PETSC_HAVE_MUMPS
      refuse("--y-solver=cholesky needs a PETSc built with MUMPS; use --y-solver=cg");
#endif
      check(KSPSetType(ksp, KSPPREONLY));
      check(PCSetType(preconditioner, PCCHOLESKY));
      check(PCFactorSetMatSolverType(preconditioner, MATSOLVERMUMPS));
    } else {
      check(KSPSetType(ksp, KSPCG));
      check(PCSetType(preconditioner, PCSHELL));
      check(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
    }
    check(KSPConvergedDefaultSetUIRNorm(ksp));
    // The smoother's absolute tolerance ends a solve. These are backstops: rounding, and a stall.
    check(KSPSetTolerances(ksp, 1e-15, PETSC_DEFAULT, PETSC_DEFAULT, 100'000));
    if (has_option(check, "-ksp_type") || has_option(check, "-pc_type")) {
      check(KSPSetNormType(ksp, KSP_NORM_DEFAULT));
    }
    check.blaming_options(KSPSetFromOptions(ksp));
  });
  return ksp;
}

bool has_type(const PetscCalls& check, void* object, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(static_cast<PetscObject>(object), type, &same));
  return same == PETSC_TRUE;
}

void require_convergence(KSPConvergedReason reason) {
  if (reason < 0) {
    throw Error(fmt::format("the Y-step failed: PETSc reports {}", KSPConvergedReasons[reason]));
  }
}

}  // namespace laplearn
