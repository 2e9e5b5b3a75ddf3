#include "parallel/conjugate_gradients.hpp"

#include "parallel/petsc.hpp"

#include <petscksp.h>

namespace laplearn {
namespace {

/// The callback of a shell matrix or preconditioner. No exception may pass through PETSc.
template <class Shell, auto context_of>
PetscErrorCode apply_map(Shell shell, Vec in, Vec out) {
  LinearMap* map = nullptr;
  PetscInt size = 0;
  if (const PetscErrorCode code = context_of(shell, &map)) return code;
  if (const PetscErrorCode code = VecGetLocalSize(in, &size)) return code;
  return with_arrays(in, out, [&](const double* from, double* to) -> PetscErrorCode {
    try {
      std::ranges::copy((*map)(std::vector<double>(from, from + size)), to);
      return {};
    } catch (const std::exception&) {
      return PETSC_ERR_LIB;
    }
  });
}

}  // namespace

std::vector<double> conjugate_gradients(const Comm& comm, LinearMap multiply,
                                        LinearMap precondition, const std::vector<double>& right,
                                        double tolerance, int most_iterations) {
  std::vector<double> x(right.size());
  if (!std::isfinite(tolerance)) return x;
  const auto rows = static_cast<PetscInt>(right.size());
  const PetscCalls check(comm);
  Owned<Mat, MatDestroy> matrix;
  Owned<Vec, VecDestroy> given;
  Owned<Vec, VecDestroy> found;
  Owned<KSP, KSPDestroy> ksp;
  PC shell = nullptr;
  check(MatCreateShell(comm.get(), rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, &multiply,
                       matrix.out()));
  check(MatShellSetOperation(matrix, MATOP_MULT,
                             reinterpret_cast<void (*)()>(&apply_map<Mat, MatShellGetContext>)));
  check(VecCreateMPIWithArray(comm.get(), 1, rows, PETSC_DETERMINE, right.data(), given.out()));
  check(VecCreateMPIWithArray(comm.get(), 1, rows, PETSC_DETERMINE, x.data(), found.out()));
  check(KSPCreate(comm.get(), ksp.out()));
  check(KSPSetType(ksp, KSPCG));
  check(KSPSetOperators(ksp, matrix, matrix));
  check(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  check(KSPSetTolerances(ksp, 0, tolerance, PETSC_MAX_REAL, most_iterations));
  check(KSPGetPC(ksp, &shell));
  check(PCSetType(shell, PCSHELL));
  check(PCShellSetContext(shell, &precondition));
  check(PCShellSetApply(shell, apply_map<PC, PCShellGetContext>));
  check(KSPSolve(ksp, given, found));
  // PETSc marks an overflow by filling the solution with infinities.
  if (comm.any(std::ranges::any_of(x, [](double value) { return !std::isfinite(value); })))
    std::ranges::fill(x, 0.0);
  return x;
}

}  // namespace laplearn
