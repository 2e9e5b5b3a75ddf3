#pragma once

/// The visit to all pairs. A pair's score is |y_i - y_j|^2 - level_i - level_j in float64, and the
/// sweep finds each vertex's lowest-scoring partners. The answer is that of a plain double loop on
/// any number of ranks: the screen, the basis and the tile bounds only save time.

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "graph/adjacency.hpp"
#include "parallel/monitor.hpp"
#include "sweep/screen.hpp"
#include "sweep/shortlists.hpp"

namespace laplearn {

/// What is left of a sweep, and what it has found so far. The vectors are over the own vertices.
struct SweepTask {
  std::string name = "sweep";  ///< For progress and timing.
  std::vector<double> levels;
  double ceiling = 0;           ///< Higher scores are of no interest.
  std::vector<int> capacities;  ///< The most partners to keep; at least 1.
  /// A pair is visited if one end is open and neither is done, as an open one is in the end.
  std::vector<Member::Standing> standings;
  /// Only pairs of an open and a closed vertex are wanted, and only at their open end.
  bool across_only = false;
  std::vector<Find> finds;  ///< Of any ranks' vertices.
};

/// What a sweep may use.
struct SweepResources {
  const Basis& basis;
  Monitor& monitor;
  std::optional<Adjacency> known = std::nullopt;  ///< Pairs to leave out.
  /// Of the basis, for the screen; 0 screens on the plain columns. By default a sample decides.
  std::optional<Index> directions = std::nullopt;
  /// Collective. Asked now and then whether to leave the rest for another call.
  std::function<bool()> should_pause = nullptr;
  bool in_order = false;  ///< The vertices are numbered by locality already.
};

/// One rank's count of the pairs that went through the product.
struct SweepWork {
  Index swept = 0;
  Index awaited = 0;  ///< What the busiest rank swept more, summed over the rounds.

  /// Collective.
  void add_round(const Comm& comm, Index pairs) {
    swept += pairs;
    awaited += comm.max(pairs) - pairs;
  }
  void operator+=(const SweepWork& more) {
    swept += more.swept;
    awaited += more.awaited;
  }
};

struct SweepResult {
  bool paused = false;      ///< If so, there are no pairs and no cutoffs yet.
  std::vector<Pair> pairs;  ///< (own vertex, partner). A pair can appear from both ends.
  /// For each own vertex, a score that no visited partner outside its list goes below.
  std::vector<double> cutoffs;
  SweepWork work = {};
};

/// Collective. The rows of y move between the ranks meanwhile. A sweep that pauses or throws
/// Interrupted has always made progress, and leaves in `task` what another call needs to go on.
SweepResult sweep(const Partition& partition, Matrix& y, SweepTask& task, SweepResources resources);

/// The task of finding each own vertex's `count` nearest neighbours.
SweepTask nearest_neighbour_task(const Partition& partition, Index count);

}  // namespace laplearn
