#pragma once

#include <memory>

#include "laplearn/result.hpp"
#include "parallel/partition.hpp"
#include "ystep/ksp.hpp"

namespace laplearn {

/// Collective. A panel is one vector of interleaved columns, so that each pass over L serves them
/// all, and the KSP solves for the correction to Y. If its preconditioner is a shell, that becomes
/// a Chebyshev polynomial in L.
std::unique_ptr<PanelSolver> interleaved_solver(const Partition& partition, Laplacian laplacian,
                                                double alpha, KSP ksp, Index columns);

}  // namespace laplearn
