#include "lstep/working_set.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lstep/model.hpp"
#include "sweep/forest.hpp"
#include "system/resources.hpp"

namespace laplearn {
namespace {

// These were set by hand. They trade the size of the set against the number of sweeps.
/// One sweep adds at most this many pairs at a vertex, or twice its edges if that is more.
constexpr int kLeastCapacity = 24;
/// A pair is admitted if it misses being an edge by less than this many typical weights.
constexpr double kMargin = 1;
/// A set that would keep more than this share is not worth pruning.
constexpr double kMostKeptShare = 0.9;
/// A vertex within this share of its margin of opening is swept now, to save it a sweep of its own.
constexpr double kNearShare = 0.02;

Index all_pairs(Index vertices) { return vertices * (vertices - 1) / 2; }

/// For each own vertex, how far beyond its reach a pair is still worth keeping.
std::vector<double> margins_of(const WorkingSet& set, const std::vector<double>& edges) {
  std::vector<double> margins = set.pairs.degrees(set.iterate.weights);
  double weight_sum = std::accumulate(margins.begin(), margins.end(), 0.0);
  double edge_sum = std::accumulate(edges.begin(), edges.end(), 0.0);
  set.pairs.comm().sum_each(weight_sum, edge_sum);
  const double mean_weight = weight_sum / std::max(edge_sum, 1.0);
  for (Index i = 0; i < std::ssize(margins); ++i) {
    const double typical = (margins[i] + mean_weight) / (edges[i] + 1);
    margins[i] = 2 * kMargin * typical / set.iterate.theta + 1e-9 * std::abs(reach(set.iterate, i));
  }
  return margins;
}

/// Sets each level a margin above the reach, so that the floors survive later changes. A closed
/// vertex's level is capped by its floor, since its pairs with other closed ones are not visited.
SweepTask plan_sweep(const WorkingSet& set) {
  const Comm& comm = set.pairs.comm();
  const std::vector<double> edges = set.pairs.edge_counts(set.iterate.weights);
  const std::vector<double> margins = margins_of(set, edges);
  const std::vector<double> floors = set.certificate.current_floors(comm);

  SweepTask task;
  double open = 0;
  for (Index i = 0; i < std::ssize(floors); ++i) {
    const bool opens = reach(set.iterate, i) + kNearShare * margins[i] > floors[i];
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

Selection all_of(const PairSet& pairs) {
  return pairs.select([](Index /*e*/, Index /*i*/, Index /*j*/) { return 1U; });
}

/// The pairs that are not idle, or are too near for floors at these levels to hold without them.
Selection pairs_to_keep(const WorkingSet& set, std::vector<double> levels) {
  levels = set.pairs.with_ghosts(std::move(levels));
  const std::vector<double>& targets = set.prior.targets;
  const auto is_in_ring = [&](Index i, Index j) {
    const Index apart = std::abs(set.pairs.halo().vertex(i) - set.pairs.halo().vertex(j));
    return std::min(apart, set.pairs.partition().total() - apart) <= set.ring;
  };
  return set.pairs.select([&](Index e, Index i, Index j) {
    return static_cast<unsigned>(set.iterate.weights[e] + set.applied[e] + set.previous[e] > 0) |
           static_cast<unsigned>(!targets.empty() && targets[e] > 0) |
           static_cast<unsigned>(set.ring > 0 && is_in_ring(i, j)) |
           static_cast<unsigned>(set.distances[e] < levels[i] + levels[j]);
  });
}

/// Makes the set the kept pairs and some sorted others, which have these distances and no weight.
void replace_pairs(const Selection& kept, std::vector<Pair> added, std::vector<double> distances,
                   WorkingSet& set) {
  const Halo& halo = set.pairs.halo();
  std::vector<Pair> pairs;
  pairs.reserve(kept.count() + added.size());
  auto next_added = added.begin();
  set.pairs.for_each(kept, [&](Index /*e*/, Index i, Index j) {
    const Pair pair{halo.vertex(i), halo.vertex(j)};
    while (next_added != added.end() && *next_added < pair) pairs.push_back(*next_added++);
    pairs.push_back(pair);
  });
  pairs.insert(pairs.end(), next_added, added.end());
  const auto carry_over = [&](std::vector<double>& values, bool are_distances) {
    std::vector<double> carried;
    resize_with_huge_pages(carried, std::ssize(pairs));
    Selection::Cursor cursor(kept);
    for (std::size_t e = 0, k = 0; e < pairs.size(); ++e) {
      if (k == added.size() || pairs[e] != added[k]) {
        carried[e] = values[cursor.next()];
        continue;
      }
      if (are_distances) carried[e] = distances[k];
      ++k;
    }
    values = std::move(carried);
  };
  // Two of these are zeros through the first steps, when the set is at its largest. Making zeros
  // takes memory for a moment, so they come before the arrays that grow.
  for (auto* weights : {&set.applied, &set.previous, &set.iterate.weights}) {
    if (std::ranges::all_of(*weights, [](double weight) { return weight == 0; })) {
      release(*weights);
      *weights = untouched_zeros(std::ssize(pairs));
    } else {
      carry_over(*weights, false);
    }
  }
  carry_over(set.distances, true);
  if (!set.prior.targets.empty()) carry_over(set.prior.targets, false);
  set.prior.targets.resize(set.prior.weight > 0 ? pairs.size() : set.prior.targets.size());
  release(added);
  release(distances);
  set.pairs = PairSet(set.pairs.partition(), pairs);
  release(pairs);
  return_freed_memory();
}

}  // namespace

void measure_distances(const Matrix& y, Monitor& monitor, WorkingSet& set) {
  const Monitor::Phase phase(monitor, "distances");
  release(set.distances);  // The new ones can take their place.
  set.distances = set.pairs.squared_distances(y);
}

WorkingSet working_set_of(const SweepContext& context, const Matrix& y, std::vector<Pair> pairs) {
  const Partition& partition = context.partition;
  pairs = deal_pairs(partition, std::move(pairs));
  context.check_size(partition.comm().sum<Index>(std::ssize(pairs)));
  WorkingSet set{PairSet(partition, pairs), {}, {}, {}, {}, {}};
  release(pairs);
  measure_distances(y, context.monitor, set);
  set.iterate.weights = untouched_zeros(set.pairs.size());
  set.iterate.multipliers.resize(partition.count());
  set.applied = untouched_zeros(set.pairs.size());
  set.previous = untouched_zeros(set.pairs.size());
  set.certificate = {set.pairs.total() == all_pairs(partition.total()),
                     std::vector<double>(partition.count(), kNoFloor),
                     std::vector<double>(partition.count())};
  return_freed_memory();
  return set;
}

WorkingSet seed_working_set(const SweepContext& context, const Matrix& y, Index neighbours,
                            Seed seed) {
  const Monitor::Phase phase(context.monitor, "seed");
  const Index vertices = context.partition.total();
  // The seed has between n k / 2 pairs, if all neighbours are mutual, and n k.
  context.check_size(std::min(all_pairs(vertices), vertices * neighbours * 2 / 3));
  if (seed == Seed::quick && forest_pays(vertices, neighbours)) {
    return working_set_of(
        context, y,
        forest_neighbours(context.partition, context.basis, y, {neighbours, neighbours * 2 / 3},
                          context.monitor, context.work));
  }
  SweepTask task = nearest_neighbour_task(context.partition, neighbours);
  Matrix rows = y.clone();
  SweepResult found = sweep(
      context.partition, rows, task,
      {.basis = context.basis, .monitor = context.monitor, .spare_bytes = context.spare_bytes});
  context.work += found.work;
  WorkingSet set = working_set_of(context, y, std::move(found.pairs));
  if (!set.certificate.complete) {
    for (Index i = 0; i < y.rows; ++i) set.certificate.floors[i] = found.cutoffs[i] / 2;
  }
  return set;
}

bool update_working_set(const SweepContext& context, Matrix& y, WorkingSet& set) {
  const Monitor::Phase phase(context.monitor, "sweep");
  const Partition& partition = context.partition;
  if (!set.unfinished_sweep) set.unfinished_sweep = plan_sweep(set);
  Adjacency known = adjacency_of(set.pairs);
  return_freed_memory();
  SweepResult found = sweep(partition, y, *set.unfinished_sweep,
                            {context.basis, context.monitor, std::move(known), std::nullopt,
                             context.should_pause, true, context.spare_bytes});
  context.work += found.work;
  if (found.paused) return false;
  const SweepTask task = *std::exchange(set.unfinished_sweep, std::nullopt);

  // A pair in neither end's list scored at least the larger of their cutoffs, and so their mean.
  std::vector<double> floors = task.levels;
  for (std::size_t i = 0; i < floors.size(); ++i) floors[i] += found.cutoffs[i] / 2;
  std::vector<Pair> added = deal_pairs(partition, std::move(found.pairs));
  // With fixed degrees the multipliers need not be unique, and pairs could come and go for ever.
  const Selection kept = set.ring > 0 ? all_of(set.pairs) : pairs_to_keep(set, task.levels);
  context.check_size(partition.comm().sum<Index>(std::ssize(added) + kept.count()));
  std::vector<double> distances = PairSet(partition, added).squared_distances(y);
  return_freed_memory();
  replace_pairs(kept, std::move(added), std::move(distances), set);
  set.certificate = {set.pairs.total() == all_pairs(partition.total()), std::move(floors),
                     std::vector<double>(partition.count())};
  return true;
}

std::vector<Pair> add_to_prior(std::span<const PairWeight> weights, WorkingSet& set) {
  set.prior.targets.resize(set.pairs.size());
  std::vector<Pair> absent;
  for (const auto& [pair, weight] : weights) {
    if (const std::optional<Index> position = set.pairs.find(pair)) {
      set.prior.targets[*position] += weight;
    } else {
      absent.push_back(pair);
    }
  }
  return absent;
}

void admit_pairs(const SweepContext& context, const Matrix& y, std::vector<Pair> absent,
                 WorkingSet& set) {
  const Partition& partition = context.partition;
  absent = deal_pairs(partition, std::move(absent));
  const PairSet added(partition, absent);
  if (added.total() == 0) return;
  context.check_size(set.pairs.total() + added.total());
  replace_pairs(all_of(set.pairs), std::move(absent), added.squared_distances(y), set);
}

void fit_to_model(const SweepContext& context, const Matrix& y, const GraphModel& model,
                  WorkingSet& set) {
  if (!model.fixes_degrees()) return;
  for (double& weight : set.iterate.weights) weight = std::min(weight, model.heaviest());
  // More than the least edges, so that the weights need not all be at their bound.
  set.ring = model.needs().least_edges / 2 + 1;
  if (set.certificate.complete) return;
  const Partition& partition = context.partition;
  std::vector<Pair> ring;
  for (Index i = partition.first(); i < partition.mine().end; ++i) {
    for (Index k = 1; k <= std::min(set.ring, partition.total() - 1); ++k)
      ring.push_back({static_cast<Vertex>(i), static_cast<Vertex>((i + k) % partition.total())});
  }
  ring = deal_pairs(partition, std::move(ring));
  std::erase_if(ring, [&](Pair pair) { return set.pairs.find(pair).has_value(); });
  // A resumed run has another order, and so another ring, only if its processors round differently.
  if (partition.comm().any(!ring.empty())) set.unfinished_sweep.reset();
  admit_pairs(context, y, std::move(ring), set);
}

void move_working_set(const Partition& target, WorkingSet& set) {
  LAPLEARN_ASSERT(!set.unfinished_sweep);
  for (std::vector<double>* values :
       {&set.iterate.multipliers, &set.certificate.floors, &set.certificate.moved})
    *values = set.pairs.partition().move_to(target, std::move(*values), 1);
  std::vector columns{&set.distances, &set.iterate.weights, &set.applied, &set.previous};
  if (target.comm().any(!set.prior.targets.empty())) {
    set.prior.targets.resize(set.pairs.size());
    columns.push_back(&set.prior.targets);
  }
  set.pairs = deal_with_columns(target, set.pairs.pairs(), columns);
  return_freed_memory();
}

void prune_working_set(double share, WorkingSet& set) {
  if (set.certificate.complete) return;
  const Comm& comm = set.pairs.comm();
  std::vector<double> levels = margins_of(set, set.pairs.edge_counts(set.iterate.weights));
  for (Index i = 0; i < std::ssize(levels); ++i) {
    levels[i] = reach(set.iterate, i) + share * levels[i];
  }
  const Selection kept = pairs_to_keep(set, levels);
  const auto total = static_cast<double>(comm.sum<Index>(kept.count()));
  if (total > kMostKeptShare * static_cast<double>(set.pairs.total())) return;
  // ADMM's arrays are free by now, but the new set may not fit the gaps that they left.
  return_freed_memory();
  replace_pairs(kept, {}, {}, set);
  std::vector<double> floors = set.certificate.current_floors(comm);
  for (std::size_t i = 0; i < floors.size(); ++i) floors[i] = std::min(floors[i], levels[i]);
  set.certificate = {false, std::move(floors), std::vector<double>(levels.size())};
}

}  // namespace laplearn
