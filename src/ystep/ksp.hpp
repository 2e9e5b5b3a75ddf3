#pragma once

#include "parallel/petsc.hpp"

#include <petscksp.h>

#include <memory>
#include <span>

#include "dense/narrow_matrix.hpp"
#include "laplearn/result.hpp"
#include "parallel/partition.hpp"

namespace laplearn {

using OwnedKsp = Owned<KSP, KSPDestroy>;

/// Collective, like all that follows. The Y-step's solver, after the user's options. Its
/// preconditioner is an empty shell unless they, or Cholesky, have chosen one.
OwnedKsp configured_solver(const Comm& comm, YSolver solver);

bool has_option(const PetscCalls& check, const char* name);
bool has_type(const PetscCalls& check, void* object, const char* type);
/// Throws if a solve has failed. All ranks have the same reason.
void require_convergence(KSPConvergedReason reason);

/// One way of handing panels of columns to a KSP. Smoother describes the methods.
class PanelSolver {
 public:
  virtual ~PanelSolver() = default;
  [[nodiscard]] virtual Index width() const = 0;
  /// The caller has set the KSP's tolerance for values that are divided by `unit`.
  virtual void solve(MatrixView x, Index first, double unit, Matrix& y,
                     std::span<double> moved) = 0;
  /// How many of the `used` columns the KSP's residual norm sums over.
  [[nodiscard]] virtual Index columns_in_norm(Index used) const = 0;
};

/// I + alpha L as a PETSc matrix, for a factorisation or a preconditioner that needs
/// its entries. A panel is a dense block of right-hand sides.
std::unique_ptr<PanelSolver> assembled_solver(const Partition& partition,
                                              const Laplacian& laplacian, double alpha, KSP ksp,
                                              Index columns);

/// A panel is one vector of interleaved columns, so that each pass over L serves them
/// all, and the KSP solves for the correction to Y. If its preconditioner is a shell, that becomes
/// a Chebyshev polynomial in L, which also gives CG its first guess.
std::unique_ptr<PanelSolver> interleaved_solver(const Partition& partition, Laplacian laplacian,
                                                double alpha, KSP ksp, Index columns);

}  // namespace laplearn
