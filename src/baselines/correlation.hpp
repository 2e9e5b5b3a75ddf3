#pragma once

#include "graph/solution.hpp"
#include "prepare/problem.hpp"

namespace laplearn {

/// Collective. Joins the vertices whose Pearson correlation r is above a threshold, with weight r.
/// Standardised rows have |x_i - x_j|^2 = 2 p (1 - r), so this is a sweep with one level for all. A
/// constant vertex has no correlation, and gets no edge.
Solution learn_correlation(const Problem& problem, const Options& options, Monitor& monitor);

}  // namespace laplearn
