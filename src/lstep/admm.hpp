#pragma once

/// Consensus ADMM for the L-step on a working set. Each weight has a copy at both of its endpoints,
/// and the copies must agree. Eliminating the copies leaves one multiplier a vertex. With a penalty
/// rho for each pair and h = S (1 / rho), an iteration is
///
///     1. each rank, its pairs:      w+ = (2 rho w - c - lambda_a - lambda_b) / (4 + 2 rho),
///     clipped
///     2. sum to the owners:         v = S (2 w+ - w) + h lambda
///     3. each owner, its vertices:  lambda+ from GraphModel::update_multipliers
///     4. send lambda+ to the ghosts, and relax.
///
/// But for rounding, the iterates do not depend on the partition, and the answer w+ has exact
/// zeros.

#include "lstep/iterate.hpp"
#include "parallel/monitor.hpp"

namespace laplearn {

/// When ADMM gives up. It checks its error about every ten iterations.
struct AdmmLimits {
  int idle_checks;  ///< Allowed in a row without a gain, plus a third of the checks so far.
  int most_checks;
  double gain = 2;  ///< The factor by which the error must fall to count.
};

/// The iterations before a solve's check of this number, from the last one's error. On a large set
/// most solves end within a few checks, so those come when the usual rate should meet the accuracy.
int iterations_before(int check, const GraphModel& model, Index pairs, Accuracy accuracy,
                      double error);

/// Collective. Improves the iterate until its error is at most `accuracy` or a limit is reached.
/// The weights are then feasible.
Progress solve_admm(const Subproblem& problem, Accuracy accuracy, AdmmLimits limits,
                    Iterate& iterate, Monitor& monitor);

}  // namespace laplearn
