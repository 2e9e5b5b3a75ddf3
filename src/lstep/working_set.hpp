#pragma once

#include <functional>
#include <vector>

#include "lstep/certificate.hpp"
#include "parallel/monitor.hpp"
#include "sweep/sweep.hpp"

namespace laplearn {

/// Column generation: the L-step is solved on these candidate pairs, and a sweep prices all others.
/// A pair is idle if it has no weight in `iterate`, `applied`, `previous` or the prior.
struct WorkingSet {
  PairSet pairs;
  std::vector<double> distances;  ///< Squared, between the current rows of Y.
  Iterate iterate;                ///< The latest solution of an L-step.
  std::vector<double> applied;    ///< The weights that the latest Y-step used.
  std::vector<double> previous;   ///< The solution of the L-step before, for momentum.
  Certificate certificate;
  std::optional<SweepTask> unfinished_sweep = std::nullopt;
  /// Its pairs stay in the set, so that all others can enter as they would without it.
  Prior prior = {};
  /// So do the pairs of each vertex with this many next ones, as in a ring.
  Index ring = 0;

  [[nodiscard]] Subproblem subproblem(const GraphModel& model) const {
    return {pairs, distances, model, &prior};
  }
};

struct SweepContext {
  const Partition& partition;
  const Basis& basis;
  /// Collective. Throws if a working set of this many pairs, on all ranks, would not fit.
  std::function<void(Index)> check_size;
  Monitor& monitor;
  SweepWork& work;
  double spare_bytes = kLittleSpareBytes;  ///< As in SweepResources, like the next.
  std::function<bool()> should_pause = nullptr;
};

/// Collective. Makes the distances those of `y`.
void measure_distances(const Matrix& y, Monitor& monitor, WorkingSet& set);

/// Collective. A set of the given pairs, with no weights and no floors.
WorkingSet working_set_of(const SweepContext& context, const Matrix& y, std::vector<Pair> pairs);

enum class Seed { quick, exact };

/// Collective. Each vertex's nearest neighbours. On a large problem a quick seed misses some.
WorkingSet seed_working_set(const SweepContext& context, const Matrix& y, Index neighbours,
                            Seed seed = Seed::quick);

/// Collective. Sweeps the pairs at open vertices, admits those that are edges or nearly so, and
/// drops idle ones. A sweep that is interrupted, or pauses and returns false, leaves its progress
/// in the set and changes nothing else.
bool update_working_set(const SweepContext& context, Matrix& y, WorkingSet& set);

/// Adds weights from deal_weights to the prior's targets. Returns the pairs that the set lacks.
std::vector<Pair> add_to_prior(std::span<const PairWeight> weights, WorkingSet& set);

/// Collective. Adds pairs that the set lacks, with no weight.
void admit_pairs(const SweepContext& context, const Matrix& y, std::vector<Pair> absent,
                 WorkingSet& set);

/// Collective. Makes sure that the set allows a graph of the model, unless it is complete. Nearest
/// neighbours alone may allow none with fixed degrees, but a ring through all vertices always does.
void fit_to_model(const SweepContext& context, const Matrix& y, const GraphModel& model,
                  WorkingSet& set);

/// Collective. Gives the ranks other ranges of the vertices.
void move_working_set(const Partition& target, WorkingSet& set);

/// Collective. Drops idle pairs beyond this share of a sweep's margin, lowering the floors to fit.
void prune_working_set(double share, WorkingSet& set);

}  // namespace laplearn
