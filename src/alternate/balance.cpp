#include "alternate/balance.hpp"

#include <algorithm>
#include <numeric>

namespace laplearn {
namespace {

/// Estimates, set by hand: about this share of an iteration's time goes to work on
/// vertices, and the rest to pairs. An edge costs this many idle pairs, since every iteration of
/// ADMM and of the Y-step visits it. No range can grow beyond an even one over that share.
constexpr double kVertexShare = 0.35;
constexpr double kEdgeCost = 5;
/// Set by hand too. Moving takes time, so the busiest rank must have this much of the mean
/// load, and the set must be large enough for its time to matter.
constexpr double kLeastImbalance = 1.5;
constexpr Index kLeastPairs = 100'000;

/// Collective. Ranges with equal sums of the own vertices' `loads`, which sum to 1 over all
/// ranks, and to `before` over the earlier ones.
Partition ranges_of_equal_load(const Partition& now, std::span<const double> loads, double before) {
  const Comm& comm = now.comm();
  std::vector<Index> counts(comm.size());
  for (const double load : loads) {
    ++counts[std::min<Index>(static_cast<Index>(before * comm.size()), comm.size() - 1)];
    before += load;
  }
  comm.reduce<Index>(counts, MPI_SUM);
  return Partition::of_counts(comm, counts[comm.rank()]);
}

}  // namespace

std::optional<Partition> balance_by_pairs(const Footprint& footprint, State& state,
                                          double other_pairs) {
  WorkingSet& set = state.set;
  const Partition now = set.pairs.partition();
  const Comm& comm = now.comm();
  // A longer range needs memory in proportion, and twice that for its rows while they move.
  const double even_bytes = 2 * footprint.bytes(0);
  const double spare = footprint.spare(static_cast<double>(set.pairs.total()) + other_pairs);
  if (comm.size() == 1 || set.pairs.total() < kLeastPairs || spare <= even_bytes)
    return std::nullopt;
  const double vertex_share = std::max(kVertexShare, even_bytes / spare);

  std::vector<double> loads = set.pairs.sum_at_vertices(
      [&](Index e) { return set.iterate.weights[e] > 0 ? kEdgeCost : 1; });
  const double own = std::accumulate(loads.begin(), loads.end(), 0.0);
  std::vector<double> sums = comm.all_gather<double>({&own, 1});
  const double all = std::accumulate(sums.begin(), sums.end(), 0.0);
  const auto load_of = [&](Index vertices, double pairs) {
    return vertex_share * static_cast<double>(vertices) / static_cast<double>(now.total()) +
           (1 - vertex_share) * pairs / all;
  };
  for (int r = 0; r < comm.size(); ++r) sums[r] = load_of(now.range(r).size(), sums[r]);
  if (std::ranges::max(sums) * comm.size() < kLeastImbalance) return std::nullopt;
  for (double& load : loads) load = load_of(1, load);
  Partition target = ranges_of_equal_load(
      now, loads, std::accumulate(sums.begin(), sums.begin() + comm.rank(), 0.0));

  if (state.y.cols > 0)
    state.y = {target.count(), state.y.cols,
               now.move_to(target, std::move(state.y.values), state.y.cols)};
  state.moving.resize(target.count());
  move_working_set(target, set);
  return target;
}

}  // namespace laplearn
