#pragma once

/// A damped, projected Newton step for `log-degree`. At a vertex of tiny degree d the curvature is
/// 1 / d^2 along moves that change the degree, and only 4 along those that shift weight round a
/// cycle or along a path. No penalty suits both, so ADMM makes the first kind and this the second.
/// It moves only the present edges, and clips them at zero; ADMM then restores the degrees.

#include "lstep/iterate.hpp"
#include "parallel/monitor.hpp"

namespace laplearn {

/// Collective. An edge can move by about its weight over `damping`.
void take_newton_step(const Subproblem& problem, double damping, Iterate& iterate,
                      Monitor& monitor);

}  // namespace laplearn
