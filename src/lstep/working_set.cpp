#include "lstep/working_set.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "sweep/forest.hpp"

namespace laplearn {
namespace {

/// One sweep adds at most this many pairs at a vertex, or twice its edges if that is more.
constexpr int kLeastCapacity = 32;
/// A pair is admitted if it misses being an edge by less than this many typical weights.
constexpr double kMargin = 1;
/// Up to this many vertices, a sweep for the nearest neighbours costs no more than a forest.
constexpr Index kMostVerticesSeededExactly = 10'000;
/// Beyond this many neighbours, a bucket of the forest would hold too few of them.
constexpr Index kMostNeighboursInForest = 256;

Index all_pairs(Index vertices) { return vertices * (vertices - 1) / 2; }

/// Levels a margin above the reaches, so that the floors outlast the changes still to come. A
/// closed vertex keeps below its floor, since its pairs with other closed ones are not visited.
SweepTask plan_sweep(const WorkingSet& set) {
  const Comm& comm = set.pairs.comm();
  const std::vector<double> degrees = set.pairs.degrees(set.iterate.weights);
  const std::vector<double> edges = set.pairs.edge_counts(set.iterate.weights);
  double weight_sum = std::accumulate(degrees.begin(), degrees.end(), 0.0);
  double edge_sum = std::accumulate(edges.begin(), edges.end(), 0.0);
  comm.sum_each(weight_sum, edge_sum);
  const double mean_weight = weight_sum / std::max(edge_sum, 1.0);
  const std::vector<double> floors = set.certificate.current_floors(comm);

  SweepTask task;
  std::vector<double> margins;
  double open = 0;
  for (Index i = 0; i < std::ssize(floors); ++i) {
    const double needed = reach(set.iterate, i);
    const double typical = (degrees[i] + mean_weight) / (edges[i] + 1);
    margins.push_back(2 * kMargin * typical / set.iterate.theta + 1e-9 * std::abs(needed));
    // A vertex that is about to open is cheaper to sweep now than in a round of its own.
    const bool opens = needed + 0.1 * margins[i] > floors[i];
    task.standings.push_back(opens ? Member::open : Member::closed);
    task.capacities.push_back(std::max(kLeastCapacity, 2 * static_cast<int>(edges[i])));
    open += opens ? 1 : 0;
  }
  // With half of the vertices open, three quarters of the pairs are due anyway.
  if (2 * comm.sum(open) > static_cast<double>(set.pairs.partition().total())) {
    std::fill(task.standings.begin(), task.standings.end(), Member::open);
  }
  for (Index i = 0; i < std::ssize(floors); ++i) {
    const double level = reach(set.iterate, i) + margins[i];
    task.levels.push_back(task.standings[i] == Member::open ? level : std::min(level, floors[i]));
  }
  return task;
}

/// The pairs that carry weight, or that the new floors would not cover.
std::vector<Pair> pairs_to_keep(const WorkingSet& set, std::vector<double> floors) {
  floors = set.pairs.with_ghosts(std::move(floors));
  std::vector<Pair> kept;
  set.pairs.for_each([&](Index e, Index i, Index j) {
    const bool in_use = set.iterate.weights[e] > 0 || set.applied[e] > 0 || set.previous[e] > 0;
    if (in_use || set.distances[e] < floors[i] + floors[j]) {
      kept.push_back({set.pairs.halo().vertex(i), set.pairs.halo().vertex(j)});
    }
  });
  return kept;
}

/// Moves values from one sorted list of pairs to another. New pairs get 0.
void carry_over(const std::vector<Pair>& from, const std::vector<Pair>& to,
                std::vector<double>& values) {
  std::vector<double> carried(to.size());
  for (std::size_t old = 0, e = 0; e < to.size(); ++e) {
    while (old < from.size() && from[old] < to[e]) ++old;
    if (old < from.size() && from[old] == to[e]) carried[e] = values[old];
  }
  values = std::move(carried);
}

}  // namespace

void measure_distances(const Matrix& y, Monitor& monitor, WorkingSet& set) {
  const Monitor::Phase phase(monitor, "distances");
  set.distances = set.pairs.squared_distances(y);
}

WorkingSet working_set_of(const SweepContext& context, const Matrix& y, std::vector<Pair> pairs) {
  const Partition& partition = context.partition;
  pairs = deal_pairs(partition, std::move(pairs));
  context.check_size(partition.comm().sum<Index>(std::ssize(pairs)));
  WorkingSet set{PairSet(partition, pairs), {}, {}, {}, {}, {}};
  release(pairs);
  measure_distances(y, context.monitor, set);
  set.iterate.weights.resize(set.pairs.size());
  set.iterate.multipliers.resize(partition.count());
  set.applied.resize(set.pairs.size());
  set.previous.resize(set.pairs.size());
  set.certificate = {set.pairs.total() == all_pairs(partition.total()),
                     std::vector<double>(partition.count(), kNoFloor),
                     std::vector<double>(partition.count())};
  return set;
}

WorkingSet seed_working_set(const SweepContext& context, const Matrix& y, Index neighbours) {
  const Monitor::Phase phase(context.monitor, "seed");
  const Index vertices = context.partition.total();
  context.check_size(std::min(all_pairs(vertices), vertices * neighbours * 2 / 3));
  if (vertices > kMostVerticesSeededExactly && neighbours <= kMostNeighboursInForest) {
    return working_set_of(context, y,
                          forest_neighbours(context.partition, context.basis, y, neighbours,
                                            context.monitor, context.work));
  }
  SweepTask task = nearest_neighbour_task(context.partition, neighbours);
  Matrix rows = y.clone();
  SweepResult found = sweep(context.partition, rows, task, {context.basis, context.monitor});
  context.work += found.work;
  WorkingSet set = working_set_of(context, y, std::move(found.pairs));
  if (!set.certificate.complete) {
    for (Index i = 0; i < y.rows; ++i) set.certificate.floors[i] = found.cutoffs[i] / 2;
  }
  return set;
}

bool renew_working_set(const SweepContext& context, Matrix& y, WorkingSet& set) {
  const Monitor::Phase phase(context.monitor, "sweep");
  const Partition& partition = context.partition;
  if (!set.unfinished_sweep) set.unfinished_sweep = plan_sweep(set);
  SweepResult found = sweep(partition, y, *set.unfinished_sweep,
                            {context.basis, context.monitor, adjacency_of(set.pairs), std::nullopt,
                             context.should_pause, true});
  context.work += found.work;
  if (found.paused) return false;
  const SweepTask task = *std::exchange(set.unfinished_sweep, std::nullopt);

  // A pair in neither end's list scored at least the larger of their cutoffs, and so their mean.
  std::vector<double> floors = task.levels;
  for (std::size_t i = 0; i < floors.size(); ++i) floors[i] += found.cutoffs[i] / 2;
  std::vector<Pair> pairs;
  {
    const std::vector<Pair> added = deal_pairs(partition, std::move(found.pairs));
    const std::vector<Pair> kept = pairs_to_keep(set, task.levels);
    pairs.resize(added.size() + kept.size());
    std::merge(added.begin(), added.end(), kept.begin(), kept.end(), pairs.begin());
  }
  context.check_size(partition.comm().sum<Index>(std::ssize(pairs)));

  release(set.distances);
  const std::vector<Pair> old = set.pairs.pairs();
  carry_over(old, pairs, set.iterate.weights);
  carry_over(old, pairs, set.applied);
  carry_over(old, pairs, set.previous);
  set.pairs = PairSet(partition, pairs);
  measure_distances(y, context.monitor, set);
  set.certificate = {set.pairs.total() == all_pairs(partition.total()), std::move(floors),
                     std::vector<double>(partition.count())};
  return true;
}

}  // namespace laplearn
