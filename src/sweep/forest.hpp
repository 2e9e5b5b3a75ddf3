#pragma once

#include <vector>

#include "sweep/sweep.hpp"

namespace laplearn {

/// Whether to prefer the forest to an exact sweep. The limits were set by hand: on few vertices the
/// sweep costs no more, and with many neighbours too many of them lie outside a vertex's bucket.
inline bool forest_pays(Index vertices, Index neighbours) {
  constexpr Index kMostSwept = 10'000;
  constexpr Index kMostNeighbours = 256;
  return vertices > kMostSwept && neighbours <= kMostNeighbours;
}

struct NeighbourCount {
  Index usual = 0;
  Index on_smooth_field = usual;  ///< No more than the usual number.
};

/// Collective. Approximate nearest neighbours from a forest of projection trees, in time n log n on
/// any number of ranks: for each own vertex, (vertex, partner) with the nearest partners
/// that share a bucket with it in some tree.
std::vector<Pair> forest_neighbours(const Partition& partition, const Basis& basis, const Matrix& y,
                                    NeighbourCount wanted, Monitor& monitor, SweepWork& work);

}  // namespace laplearn
