#pragma once

#include <memory>

#include "laplearn/result.hpp"
#include "parallel/partition.hpp"
#include "ystep/ksp.hpp"

namespace laplearn {

/// Collective. I + alpha L as a PETSc matrix, for a factorisation or a preconditioner that needs
/// its entries. A panel is a dense block of right-hand sides.
std::unique_ptr<PanelSolver> assembled_solver(const Partition& partition,
                                              const Laplacian& laplacian, double alpha, KSP ksp,
                                              Index columns);

}  // namespace laplearn
