#pragma once

#include <vector>

#include "sweep/sweep.hpp"

namespace laplearn {

/// On few vertices a sweep for the nearest neighbours costs no more than a forest, and of many
/// neighbours a bucket would hold too few.
inline bool forest_pays(Index vertices, Index neighbours) {
  constexpr Index kMostSwept = 10'000;
  constexpr Index kMostNeighbours = 256;
  return vertices > kMostSwept && neighbours <= kMostNeighbours;
}

/// Collective. For each own vertex, (vertex, partner) with the `count` nearest partners that share
/// a bucket with it in any of a few trees. That finds most true neighbours, in time n log n and
/// whatever the number of ranks.
std::vector<Pair> forest_neighbours(const Partition& partition, const Basis& basis, const Matrix& y,
                                    Index count, Monitor& monitor, SweepWork& work);

}  // namespace laplearn
