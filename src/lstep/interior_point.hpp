#pragma once

/// The last resort for `log-degree`. It is slow and always starts cold, but does not mind how tiny
/// the degrees are.
///
/// With y = -lambda and s the multiplier of w >= 0, it follows the solutions of
///
///     c + 4 w - S'y = s,    w s = mu,    (S w) y = 1
///
/// as mu falls to 0. Each Newton step is a system over the vertices, solved by conjugate gradients.

#include "lstep/iterate.hpp"
#include "parallel/monitor.hpp"

namespace laplearn {

/// Collective. Replaces the iterate's weights and multipliers, and returns their residuals.
Residuals solve_interior_point(const Subproblem& problem, Accuracy accuracy, Iterate& iterate,
                               Monitor& monitor);

}  // namespace laplearn
