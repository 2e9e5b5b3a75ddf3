#pragma once

/// The visit to all pairs. A pair's score is |y_i - y_j|^2 - level_i - level_j in float64, and the
/// sweep finds each vertex's lowest-scoring partners. The answer is that of a plain double loop on
/// any number of ranks: the screen, the basis and the tile bounds only save time.

#include <cstdint>
#include <string>
#include <vector>

#include "graph/adjacency.hpp"
#include "parallel/monitor.hpp"
#include "sweep/projection.hpp"

namespace laplearn {

/// The vectors are over the own vertices.
struct SweepTask {
  std::string name = "sweep";  ///< For progress and timing.
  std::vector<double> levels;
  double ceiling = 0;           ///< Higher scores are of no interest.
  std::vector<int> capacities;  ///< The most partners to keep; at least 1.
  /// A pair may be passed over if neither of its ends is open.
  std::vector<std::uint8_t> open;
  /// Only pairs of an open and a closed vertex are wanted, and only at their open end.
  bool across_only = false;
  const Adjacency* known = nullptr;  ///< Pairs to leave out.
  const Basis* basis = nullptr;
  Index directions = 0;  ///< Of the basis, for the screen. 0 screens on the plain columns.
};

struct SweepResult {
  std::vector<Pair> pairs;  ///< (own vertex, partner). A pair can appear from both ends.
  /// For each own vertex, a score that no visited partner outside its list goes below.
  std::vector<double> cutoffs;
  Index pairs_swept = 0;  ///< By this rank, through the product.
};

/// Collective.
SweepResult sweep(const Partition& partition, const Matrix& y, const SweepTask& task,
                  Monitor& monitor);

/// The task of finding each own vertex's `count` nearest neighbours.
SweepTask nearest_neighbour_task(const Partition& partition, Index count);

}  // namespace laplearn
