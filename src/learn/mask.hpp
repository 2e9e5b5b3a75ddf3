#pragma once

#include <vector>

#include "lstep/model.hpp"
#include "lstep/working_set.hpp"
#include "prepare/problem.hpp"

namespace laplearn {

/// Collective. This rank's share of the allowed pairs, as rows of the cleaned problem. Loops and
/// pairs with a dropped vertex are left out.
std::vector<Pair> mask_pairs(const Problem& problem, const std::vector<VertexPair>& mask);

/// Collective. The working set of those pairs, which needs no sweep. Throws InputError if the model
/// needs an edge at a vertex that has no allowed pair.
WorkingSet masked_working_set(const SweepContext& context, const Problem& problem,
                              std::vector<Pair> allowed, const GraphModel& model);

}  // namespace laplearn
