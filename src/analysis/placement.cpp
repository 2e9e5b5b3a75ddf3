#include "analysis/placement.hpp"

#include <algorithm>

#include "analysis/learning_scale.hpp"
#include "dense/kernels.hpp"
#include "graph/components.hpp"
#include "sweep/sweep.hpp"

namespace laplearn {
namespace {

Partition alone(Index vertices) { return Partition::even(Comm(MPI_COMM_SELF), vertices); }

std::vector<Pair> find_neighbours(Matrix& rows, SweepTask task) {
  const Partition partition = alone(rows.rows);
  const Basis basis = principal_basis(partition, rows);
  Monitor monitor(partition.comm(), {});
  return sweep(partition, rows, task, {basis, monitor}).pairs;
}

}  // namespace

Placement::Placement(const Result& result) : rows_(LearningScale(result).take_signals()) {}

std::vector<Placement::Nearest> Placement::nearest_placed(const std::vector<Index>& labels) {
  SweepTask task = nearest_neighbour_task(alone(rows_.rows), 1);
  task.across_only = true;
  for (Index i = 0; i < rows_.rows; ++i)
    task.standings[i] = labels[i] < 0 ? Member::open : Member::closed;
  std::vector<Nearest> nearest(rows_.rows);
  for (const Pair pair : find_neighbours(rows_, std::move(task))) {
    nearest[pair.a] = {pair.b, squared_distance(rows_.row(pair.a), rows_.row(pair.b), rows_.cols)};
  }
  return nearest;
}

std::vector<Index> Placement::groups_apart(const std::vector<Nearest>& nearest) const {
  constexpr Index kNeighbours = 5;
  std::vector<Index> vertices;
  for (Index i = 0; i < rows_.rows; ++i) {
    if (nearest[i].vertex >= 0) vertices.push_back(i);
  }
  const Index count = std::ssize(vertices);
  Matrix rows(count, rows_.cols);
  for (Index k = 0; k < count; ++k) std::copy_n(rows_.row(vertices[k]), rows.cols, rows.row(k));
  // One more vertex stands for all that are placed.
  std::vector<Pair> links =
      find_neighbours(rows, nearest_neighbour_task(alone(count), kNeighbours));
  for (Pair& link : links) {
    const double distance = squared_distance(rows.row(link.a), rows.row(link.b), rows.cols);
    if (nearest[vertices[link.a]].distance <= distance) link.b = static_cast<Vertex>(count);
  }
  const PairSet pairs(alone(count + 1), deal_pairs(alone(count + 1), std::move(links)));
  const std::vector<Index> firsts =
      component_labels(laplacian_of(pairs, std::vector<double>(pairs.size(), 1)));
  std::vector<Index> groups(rows_.rows, -1);
  for (Index k = 0; k < count; ++k) {
    if (firsts[k] != firsts[count]) groups[vertices[k]] = vertices[firsts[k]];
  }
  return groups;
}

}  // namespace laplearn
