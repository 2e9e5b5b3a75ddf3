#pragma once

#include "graph/solution.hpp"
#include "prepare/problem.hpp"

namespace laplearn {

constexpr Index kMostLogdetVertices = 2000;

/// Throws InputError if `logdet` cannot take this many vertices.
void check_logdet_size(Index vertices);

/// Collective. GL-LogDet: over weights w >= 0 and a shift s >= 1e-4, with D = L + s I, minimises
///
///     tr(D X X') / p - log det D + (lambda / p) 2 sum w.
///
/// The problem is dense, so the root solves it.
Solution learn_logdet(const Problem& problem, const Options& options, Monitor& monitor);

}  // namespace laplearn
