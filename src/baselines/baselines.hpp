#pragma once

#include "graph/solution.hpp"
#include "prepare/problem.hpp"

namespace laplearn {

/// Throws InputError for an input so large that no cleaning would make it fit `logdet`.
void check_logdet_input(Index vertices);

/// Collective. GL-LogDet: over weights w >= 0 and a shift s >= 1e-4, with D = L + s I, minimises
///
///     tr(D X X') / p - log det D + (lambda / p) 2 sum w.
///
/// The problem is dense, so the root solves it.
Solution learn_logdet(const Problem& problem, const Options& options, Monitor& monitor);

/// Collective. Joins the vertices whose Pearson correlation r is above a threshold, with weight r.
/// Standardised rows have |x_i - x_j|^2 = 2 p (1 - r), so this is a sweep with one level for all. A
/// constant vertex has no correlation, and gets no edge.
Solution learn_correlation(const Problem& problem, const Options& options, Monitor& monitor);

}  // namespace laplearn
