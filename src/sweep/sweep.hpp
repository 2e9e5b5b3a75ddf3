#pragma once

/// The pricing step of column generation over all pairs. With a number for each vertex, its level,
/// a pair's score is |y_i - y_j|^2 - level_i - level_j in float64. The sweep finds each vertex's
/// lowest-scoring partners, as a plain double loop would, on any number of ranks. At level 0 these
/// are its nearest neighbours; at level -lambda / theta the score is the reduced cost over theta.

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "graph/adjacency.hpp"
#include "parallel/monitor.hpp"
#include "sweep/screen.hpp"

namespace laplearn {

/// An entry of the list of `pair.a`.
struct Find {
  Pair pair;
  double score;
};

/// What is left of a sweep, and what it has found so far. The vectors are over the own vertices.
struct SweepTask {
  std::string name = "sweep";  ///< For progress and timing.
  std::vector<double> levels;
  double ceiling = 0;           ///< Higher scores are of no interest.
  std::vector<int> capacities;  ///< The most partners to keep; at least 1.
  /// A pair is visited if one end is open and neither is done: see Member::Standing.
  std::vector<Member::Standing> standings;
  /// Only pairs of an open and a closed vertex are wanted, and only at their open end.
  bool across_only = false;
  std::vector<Find> finds;  ///< The lists of a paused sweep. Any rank may hold any of them.
};

/// What a caller is taken to have if it does not say: less than the empty program takes.
constexpr double kLittleSpareBytes = 32 << 20;

struct SweepResources {
  const Basis& basis;
  Monitor& monitor;
  std::optional<Adjacency> known = std::nullopt;  ///< Pairs to leave out.
  /// How many of the basis the screen uses, or 0 for the columns. By default a sample decides.
  std::optional<Index> directions = std::nullopt;
  /// Collective. Asked after each round whether to leave the rest for another call.
  std::function<bool()> should_pause = nullptr;
  bool in_order = false;                   ///< The vertices are numbered by locality already.
  double spare_bytes = kLittleSpareBytes;  ///< For copies of other ranks' rows, which save traffic.
};

/// The pairs whose inner product a rank began, and the load imbalance in the same unit.
struct SweepWork {
  Index swept = 0;
  Index awaited = 0;  ///< How many more the busiest rank swept, summed over the rounds.

  /// Collective. Returns the busiest rank's pairs.
  Index add_round(const Comm& comm, Index pairs) {
    const Index most = comm.max(pairs);
    swept += pairs;
    awaited += most - pairs;
    return most;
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
