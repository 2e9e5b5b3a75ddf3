#pragma once

/// A primal-dual interior-point method for an L-step with S w = 1 and 0 <= w <= u. With the slack
/// s = u - w, and multipliers z and t for the two bounds, it takes Newton steps on
///
///     c + curvature w + lambda_a + lambda_b = z - t,    S w = 1,    w z = s t = mu
///
/// as mu falls. It needs no start, and hardly minds how much the costs differ in size.

#include "lstep/iterate.hpp"
#include "parallel/monitor.hpp"

namespace laplearn {

/// Collective. Replaces the iterate by the best point of the path.
Residuals follow_capped_path(const Subproblem& problem, Accuracy accuracy, Iterate& iterate,
                             Monitor& monitor);

/// Collective. If no weights on these pairs give every vertex the degree 1, returns for each own
/// vertex a share y of the blame. That is a proof, by Farkas's lemma: the sum of y is above
/// `heaviest` times the sum over the pairs of max(0, y_a + y_b).
std::optional<std::vector<double>> find_shortage(const PairSet& pairs, const GraphModel& model,
                                                 Monitor& monitor);

}  // namespace laplearn
