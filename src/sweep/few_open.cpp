#include "sweep/few_open.hpp"

#include <algorithm>

#include "dense/kernels.hpp"
#include "sweep/shortlists.hpp"

namespace laplearn {

std::optional<SweepResult> sweep_few_open(const Partition& partition, const Matrix& y,
                                          const SweepTask& task,
                                          const std::optional<Adjacency>& known) {
  // Set by hand. Each open vertex costs a pass over all rows, and the screen a fixed set-up.
  constexpr Index kMostOpen = 128;
  constexpr Index kLeastClosedPerOpen = 16;
  const Comm& comm = partition.comm();
  std::array<Index, 2> counts{std::ranges::count(task.standings, Member::open),
                              std::ranges::count(task.standings, Member::done)};
  comm.reduce<Index>(counts, MPI_SUM);
  const Index count = counts[0];
  const Index most_open = std::min(kMostOpen, partition.total() / kLeastClosedPerOpen);
  if (task.across_only || counts[1] > 0 || count > most_open) return std::nullopt;

  const auto first = static_cast<Vertex>(partition.first());
  std::vector<Member> open;
  std::vector<double> open_rows;
  for (Vertex i = 0; i < y.rows; ++i) {
    if (task.standings[i] != Member::open) continue;
    open.push_back({task.levels[i], task.ceiling, first + i, task.capacities[i], 0, Member::open});
    open_rows.insert(open_rows.end(), y.row(i), y.row(i) + y.cols);
  }
  open = comm.all_gather<Member>(open);
  open_rows = comm.all_gather<double>(open_rows);

  // A list for each own vertex, then one for this rank's finds for each open vertex.
  Shortlists lists;
  for (Index i = 0; i < y.rows; ++i) {
    const Index most = task.standings[i] == Member::open ? task.capacities[i] : count + 1;
    lists.add_list(static_cast<int>(std::min<Index>(task.capacities[i], most)), task.ceiling);
  }
  for (const Member& member : open) lists.add_list(member.capacity, task.ceiling);
  lists.allocate();

  for (Vertex i = 0; i < y.rows; ++i) {
    for (Index k = 0; k < count; ++k) {
      const Member& other = open[k];
      const double score = squared_distance(y.row(i), &open_rows[k * y.cols], y.cols) -
                           (task.levels[i] + other.level);
      if (score > task.ceiling || other.vertex == first + i) continue;
      if (known && known->contains(i, other.vertex)) continue;
      lists.offer(i, first + i, other.vertex, score);
      // The other end's owner computes a pair of two open vertices too.
      if (task.standings[i] == Member::open) continue;
      lists.offer(y.rows + k, other.vertex, first + i, score);
    }
  }
  std::vector<Find> finds;
  for (Index k = 0; k < count; ++k) lists.append_to(finds, y.rows + k, open[k].vertex);
  for (const auto& [pair, score] : partition.route(std::move(finds), first_end)) {
    lists.offer(pair.a - first, pair.a, pair.b, score);
  }

  SweepResult result;
  for (Vertex i = 0; i < y.rows; ++i) {
    result.cutoffs.push_back(lists.cutoff(i));
    for (const auto& entry : lists.entries(i)) result.pairs.push_back({first + i, entry.partner});
  }
  result.work.add_round(comm, count * y.rows);
  return result;
}

}  // namespace laplearn
