#include <algorithm>
#include <cmath>

#include "baselines/baselines.hpp"
#include "lstep/degree_target.hpp"
#include "sweep/sweep.hpp"

namespace laplearn {
namespace {

/// Collective. Bisects for the least radius, up to `radius`, with `count` distances below it.
double radius_holding(const Comm& comm, const std::vector<double>& distances, double count,
                      double radius) {
  double low = 0;
  for (int step = 0; step < 60; ++step) {  // A few more halvings than a double's 53 bits.
    const double middle = (low + radius) / 2;
    const Index below = std::count_if(distances.begin(), distances.end(),
                                      [&](double distance) { return distance < middle; });
    (static_cast<double>(comm.sum(below)) >= count ? radius : low) = middle;
  }
  return radius;
}

}  // namespace

Solution learn_correlation(const Problem& problem, const Options& options, Monitor& monitor) {
  const Partition& partition = problem.partition();
  const Comm& comm = problem.comm();
  Matrix x = problem.x().clone();
  const double diameter = 2 * static_cast<double>(problem.cleaner().shape().signals);
  const std::vector<double>& deviations = problem.cleaner().row_scaling().deviation;
  std::optional<DegreeTarget> target;
  if (!options.threshold) target.emplace(problem, options.degree, std::nullopt);
  double radius = diameter * (1 - options.threshold.value_or(0));

  Solution solution;
  const Basis basis = principal_basis(partition, x);
  PairSet pairs(partition, {});
  // Each round adds the nearest pairs not yet known, until no vertex's list overflows. The lists'
  // capacities were set by hand, and trade memory against rounds.
  for (bool overflowed = true; overflowed; ++solution.summary.sweeps) {
    Adjacency known = adjacency_of(pairs);
    SweepTask task;
    task.standings.assign(x.rows, Member::open);
    const Index least = target ? static_cast<Index>(3 * target->degree()) + 2 : 64;
    Index most_pairs = 0;
    for (Index i = 0; i < x.rows; ++i) {
      task.levels.push_back(deviations[i] > 0 ? radius / 2 : -diameter);
      task.capacities.push_back(
          static_cast<int>(std::min(std::max(least, 4 * known.count(i)), partition.total())));
      most_pairs += task.capacities.back();
    }
    // Count an entry of a list as half a pair of a working set, which stores more.
    problem.footprint().require(static_cast<double>(comm.sum(most_pairs)) / 2,
                                "the graph of correlations is too dense: it needs");
    SweepResult found = sweep(partition, x, task,
                              {.basis = basis,
                               .monitor = monitor,
                               .known = std::move(known),
                               .spare_bytes = problem.footprint().bytes_for_copies()});
    solution.work.pairs_swept += found.work.swept;
    solution.work.pairs_awaited += found.work.awaited;
    for (const Pair pair : pairs.pairs()) found.pairs.push_back(pair);
    pairs = PairSet(partition, deal_pairs(partition, std::move(found.pairs)));
    const std::vector<double> distances = pairs.squared_distances(x);

    const double swept = radius;
    if (target)
      radius = radius_holding(comm, distances,
                              std::round(target->edges() + target->uncounted_pairs()), radius);
    overflowed = comm.any(std::any_of(found.cutoffs.begin(), found.cutoffs.end(),
                                      [&](double cutoff) { return cutoff < radius - swept; }));
    std::vector<Pair> kept;
    const std::vector<Pair> all = pairs.pairs();
    for (std::size_t e = 0; e < all.size(); ++e) {
      // The hand-set slack keeps pairs that tie with the threshold but for rounding.
      if (distances[e] <= radius * (1 + 1e-9)) kept.push_back(all[e]);
    }
    pairs = PairSet(partition, kept);
  }

  std::vector<double> weights = pairs.squared_distances(x);
  for (double& weight : weights) weight = weight < radius ? 1 - weight / diameter : 0;
  solution.laplacian = laplacian_of(pairs, weights);
  solution.work.candidates = pairs.size();
  solution.summary.status = Status::converged;
  solution.summary.threshold = options.threshold.value_or(1 - radius / diameter);
  if (target) {
    const Index edges = pairs.edges(weights);
    solution.summary.notes =
        target->notes(edges, static_cast<double>(edges) - target->uncounted_pairs(), 0);
  }
  return solution;
}

}  // namespace laplearn
