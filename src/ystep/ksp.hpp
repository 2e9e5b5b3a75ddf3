#pragma once

#include "parallel/petsc.hpp"

#include <petscksp.h>

#include <span>

#include "laplearn/options.hpp"

namespace laplearn {

using OwnedKsp = Owned<KSP, KSPDestroy>;

/// Collective, like all that follows. The Y-step's solver, after the user's options. Its
/// preconditioner is an empty shell unless they, or Cholesky, have chosen one.
OwnedKsp configured_solver(const Comm& comm, YSolver solver);

bool has_option(const PetscCalls& check, const char* name);
bool has_type(const PetscCalls& check, void* object, const char* type);
/// Throws if the latest solve has failed.
void require_convergence(const PetscCalls& check, KSP ksp);

/// One way of handing panels of columns to a KSP. Smoother describes the methods.
class PanelSolver {
 public:
  virtual ~PanelSolver() = default;
  [[nodiscard]] virtual Index width() const = 0;
  /// The KSP's tolerance is set, for values that are divided by `unit`.
  virtual void solve(const Matrix& x, Index first, double unit, Matrix& y,
                     std::span<double> moved) = 0;
  /// How many of the columns the KSP's norm of a residual is over.
  [[nodiscard]] virtual Index columns_in_norm(Index used) const = 0;
};

}  // namespace laplearn
