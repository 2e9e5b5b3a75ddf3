#include "analysis/nearest.hpp"

#include <algorithm>

#include "parallel/runtime.hpp"
#include "sweep/sweep.hpp"

namespace laplearn {

std::vector<Index> nearest_neighbours(Matrix rows, Index count, const Callbacks& callbacks) {
  const Runtime runtime(MPI_COMM_SELF);
  Monitor monitor(runtime.comm(), callbacks);
  const Partition partition = Partition::even(runtime.comm(), rows.rows);
  const Basis basis = principal_basis(partition, rows);
  SweepTask task = nearest_neighbour_task(partition, count);
  task.name = "neighbours";
  std::vector<Pair> pairs = sweep(partition, rows, task, {basis, monitor}).pairs;
  std::ranges::sort(pairs);
  std::vector<Index> found(pairs.size());
  std::ranges::transform(pairs, found.begin(), &Pair::b);
  return found;
}

}  // namespace laplearn
