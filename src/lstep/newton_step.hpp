#pragma once

/// What ADMM lacks on `log-degree`. At a vertex of tiny degree d the curvature is 1 / d^2 along
/// moves that change the degree, and only 4 along moves that shift weight round a cycle or along a
/// path. No penalty suits both. ADMM's suit the first kind, and this step makes the second: it is
/// Newton's, on the present edges, with an edge's move damped to about the size of its weight. An
/// edge that would go below zero stops there, and the next iterations of ADMM mend the degrees.

#include "lstep/iterate.hpp"
#include "parallel/monitor.hpp"

namespace laplearn {

/// Collective. An edge can move by about its weight over `damping`.
void take_newton_step(const Subproblem& problem, double damping, Iterate& iterate,
                      Monitor& monitor);

}  // namespace laplearn
