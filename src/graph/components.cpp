#include "graph/components.hpp"

#include <algorithm>

#include "graph/disjoint_sets.hpp"
#include "parallel/halo.hpp"

namespace laplearn {
namespace {

/// For each row, the lowest vertex that the edges among this rank's rows connect it with.
std::vector<Vertex> local_labels(const Partition& partition, const Laplacian& laplacian,
                                 std::span<const Vertex> slots) {
  DisjointSets sets(partition.count());
  for (Vertex i = 0; i < partition.count(); ++i) {
    for (Index e = laplacian.indptr[i]; e < laplacian.indptr[i + 1]; ++e) {
      if (slots[e] < i) sets.join(i, slots[e]);
    }
  }
  std::vector<Vertex> labels(partition.count());
  for (Vertex i = 0; i < partition.count(); ++i)
    labels[i] = static_cast<Vertex>(partition.first()) + sets.root_of(i);
  return labels;
}

}  // namespace

// After FastSV (Zhang, Azad and Hu, 2020). Each vertex points to a lower one of its component, its
// label. A round offers the lowest label among a vertex's neighbours to it and to its label, and
// then follows the pointers one step, so that a long path takes few rounds. The labels are reached
// through a halo, so the owner of a popular one hears from each rank only once.
std::vector<Index> component_labels(const Partition& partition, const Laplacian& laplacian) {
  std::vector<Vertex> slots(laplacian.indices.begin(), laplacian.indices.end());
  const Halo neighbours(partition, slots);
  std::vector<Vertex> labels = local_labels(partition, laplacian, slots);
  std::vector<double> seen(neighbours.slots());
  std::vector<double> lowest(labels.size());
  while (partition.comm().size() > 1) {
    std::ranges::copy(labels, seen.begin());
    neighbours.broadcast(seen);
    for (Index i = 0; i < partition.count(); ++i) {
      lowest[i] = seen[i];
      for (Index e = laplacian.indptr[i]; e < laplacian.indptr[i + 1]; ++e)
        lowest[i] = std::min(lowest[i], seen[slots[e]]);
    }
    if (!partition.comm().any(!std::equal(lowest.begin(), lowest.end(), seen.begin()))) break;
    const Halo pointers(partition, labels);  // The labels are its slots now.
    std::vector<double> offered = lowest;
    offered.resize(pointers.slots(), kInfinity);
    for (Index i = 0; i < partition.count(); ++i)
      offered[labels[i]] = std::min(offered[labels[i]], lowest[i]);
    pointers.min_to_owners(offered);
    pointers.broadcast(offered);
    for (Index i = 0; i < partition.count(); ++i)
      labels[i] = static_cast<Vertex>(std::min(offered[i], offered[labels[i]]));
  }
  return {labels.begin(), labels.end()};
}

}  // namespace laplearn
