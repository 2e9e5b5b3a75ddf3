#pragma once

#include <functional>
#include <vector>

#include "lstep/certificate.hpp"
#include "parallel/monitor.hpp"
#include "sweep/projection.hpp"

namespace laplearn {

/// The candidate pairs, and all that is kept for each.
struct WorkingSet {
  PairSet pairs;
  std::vector<double> distances;  ///< Squared, between the current rows of Y.
  Iterate iterate;                ///< The latest solution of an L-step.
  std::vector<double> applied;    ///< The weights that the latest Y-step used.
  std::vector<double> previous;   ///< The solution of the L-step before, for momentum.
  Certificate certificate;
};

/// What the functions below work with.
struct SweepContext {
  const Partition& partition;
  const Matrix& y;
  const Basis& basis;
  /// Collective. Throws if a working set of this many pairs, on all ranks, would not fit.
  std::function<void(Index)> check_size;
  Monitor& monitor;
  Index& pairs_swept;
};

/// Collective. Makes the distances those of `y`.
void measure_distances(const Matrix& y, Monitor& monitor, WorkingSet& set);

/// Collective. A set of the given pairs, with no weights and no floors.
WorkingSet working_set_of(const SweepContext& context, std::vector<Pair> pairs);

/// Collective. Each vertex's nearest neighbours, in a cheap projection if there is a good one.
WorkingSet seed_working_set(const SweepContext& context, Index neighbours);

/// Collective. Sweeps the pairs at open vertices, admits those that are edges or nearly so, and
/// drops idle ones. The set is unchanged if the sweep is interrupted.
void renew_working_set(const SweepContext& context, WorkingSet& set);

}  // namespace laplearn
