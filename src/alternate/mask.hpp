#pragma once

#include <functional>
#include <vector>

#include "lstep/model.hpp"
#include "lstep/working_set.hpp"
#include "prepare/problem.hpp"

namespace laplearn {

/// Collective. Calls visit(position in the list, its ends' rows) for the pairs of input positions
/// that are no loops and have no dropped vertex. `list` names them in messages.
void for_each_pair_of_rows(const Problem& problem, const char* list,
                           const std::vector<VertexPair>& pairs,
                           const std::function<void(Index, Pair)>& visit);

/// Collective. This rank's share of the allowed pairs, as rows of the cleaned problem.
std::vector<Pair> mask_pairs(const Problem& problem, const std::vector<VertexPair>& mask);

/// Collective. The working set of those pairs, which needs no sweep. Throws InputError if the model
/// needs an edge at a vertex that has no allowed pair.
WorkingSet masked_working_set(const SweepContext& context, const Problem& problem,
                              std::vector<Pair> allowed, const GraphModel& model);

}  // namespace laplearn
