#pragma once

#include <vector>

#include "graph/pair_set.hpp"
#include "parallel/monitor.hpp"
#include "sweep/projection.hpp"
#include "sweep/work.hpp"

namespace laplearn {

/// Up to this many vertices, a sweep for the nearest neighbours costs no more than a forest.
constexpr Index kMostVerticesWithoutForest = 10'000;

/// Collective. For each own vertex, (vertex, partner) with the `count` nearest partners that share
/// a bucket with it in any of a few trees. That finds most true neighbours, in time n log n and
/// whatever the number of ranks.
std::vector<Pair> forest_neighbours(const Partition& partition, const Basis& basis, const Matrix& y,
                                    Index count, Monitor& monitor, SweepWork& work);

}  // namespace laplearn
