#pragma once

#include <vector>

#include "prepare/problem.hpp"

namespace laplearn {

/// The signals that make up this share of all. Throws InputError unless some are left either way.
std::vector<Index> signals_to_hold_out(double share, Index signals);

/// Collective. Summary::holdout_error. A value whose vertex has no neighbour with a value there is
/// predicted by the mean. It is NaN if the signals do not vary.
double holdout_error(Problem& problem, const Laplacian& laplacian);

}  // namespace laplearn
