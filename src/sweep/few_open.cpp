#include "sweep/few_open.hpp"

#include <algorithm>

#include "dense/kernels.hpp"
#include "sweep/shortlists.hpp"

namespace laplearn {
namespace {

/// The open vertices of all ranks.
struct OpenVertices {
  std::vector<Member> members;
  std::vector<double> rows;
};

OpenVertices gather_open(const Partition& partition, const Matrix& y, const SweepTask& task) {
  OpenVertices mine;
  for (Index i = 0; i < y.rows; ++i) {
    if (task.standings[i] != Member::open) continue;
    mine.members.push_back({task.levels[i], task.ceiling,
                            static_cast<Vertex>(partition.first() + i), task.capacities[i], 0,
                            Member::open});
    mine.rows.insert(mine.rows.end(), y.row(i), y.row(i) + y.cols);
  }
  const Comm& comm = partition.comm();
  return {comm.all_gather<Member>(mine.members), comm.all_gather<double>(mine.rows)};
}

}  // namespace

bool has_few_open(const Partition& partition, const SweepTask& task) {
  constexpr Index kMostOpen = 128;
  constexpr Index kLeastClosedPerOpen = 16;
  const auto open = partition.comm().sum<Index>(std::ranges::count(task.standings, Member::open));
  const auto done = partition.comm().sum<Index>(std::ranges::count(task.standings, Member::done));
  return !task.across_only && done == 0 &&
         open <= std::min(kMostOpen, partition.total() / kLeastClosedPerOpen);
}

SweepResult sweep_few_open(const Partition& partition, const Matrix& y, const SweepTask& task,
                           const std::optional<Adjacency>& known) {
  const OpenVertices open = gather_open(partition, y, task);
  const Index count = std::ssize(open.members);
  Shortlists lists;
  for (Index i = 0; i < y.rows; ++i) {
    const Index most = task.standings[i] == Member::open ? task.capacities[i] : count + 1;
    lists.add_list(static_cast<int>(std::min<Index>(task.capacities[i], most)), task.ceiling);
  }
  for (const Member& member : open.members) lists.add_list(member.capacity, task.ceiling);
  lists.allocate();

  const auto first = static_cast<Vertex>(partition.first());
  for (Vertex i = 0; i < y.rows; ++i) {
    for (Index k = 0; k < count; ++k) {
      const Member& other = open.members[k];
      const double score = squared_distance(y.row(i), &open.rows[k * y.cols], y.cols) -
                           (task.levels[i] + other.level);
      if (score > task.ceiling || other.vertex == first + i) continue;
      if (known && known->contains(i, other.vertex)) continue;
      lists.offer(i, Shortlists::entry(first + i, other.vertex, score));
      // Two open vertices meet at both their owners.
      if (task.standings[i] == Member::open) continue;
      lists.offer(y.rows + k, Shortlists::entry(other.vertex, first + i, score));
    }
  }
  std::vector<Find> finds;
  for (Index k = 0; k < count; ++k) {
    for (const auto& entry : lists.entries(y.rows + k)) {
      finds.push_back({{open.members[k].vertex, entry.partner}, entry.score});
    }
  }
  for (const auto& [pair, score] :
       partition.route(std::move(finds), [](const Find& find) { return find.pair.a; })) {
    lists.offer(pair.a - first, Shortlists::entry(pair.a, pair.b, score));
  }

  SweepResult result{false, {}, {lists.cutoffs().begin(), lists.cutoffs().begin() + y.rows}};
  for (Vertex i = 0; i < y.rows; ++i) {
    for (const auto& entry : lists.entries(i)) result.pairs.push_back({first + i, entry.partner});
  }
  result.work.add_round(partition.comm(), count * y.rows);
  return result;
}

}  // namespace laplearn
