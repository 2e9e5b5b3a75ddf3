#include "graph/components.hpp"

#include <numeric>

#include "graph/pair_set.hpp"

namespace laplearn {

// A parallel union-find after Shiloach and Vishkin (1982). Each round hooks trees onto the lowest
// label that they touch, and flattens them by pointer jumping, so a long path takes few rounds.
std::vector<Index> component_labels(const Partition& partition, const Laplacian& laplacian) {
  const Comm& comm = partition.comm();
  std::vector<Vertex> slots(laplacian.indices.begin(), laplacian.indices.end());
  const Halo halo(partition, slots);
  std::vector<Index> labels(partition.count());
  std::iota(labels.begin(), labels.end(), partition.first());
  std::vector<double> seen(halo.slots());
  while (true) {
    std::copy(labels.begin(), labels.end(), seen.begin());
    halo.broadcast(seen);
    std::vector<Pair> hooks;
    for (Index i = 0; i < partition.count(); ++i) {
      double lowest = seen[i];
      for (Index e = laplacian.indptr[i]; e < laplacian.indptr[i + 1]; ++e) {
        lowest = std::min(lowest, seen[slots[e]]);
      }
      if (lowest < seen[i]) {
        hooks.push_back({static_cast<Vertex>(labels[i]), static_cast<Vertex>(lowest)});
      }
    }
    if (!comm.any(!hooks.empty())) return labels;
    for (const Pair hook : partition.route(std::move(hooks), [](Pair pair) { return pair.a; })) {
      Index& label = labels[hook.a - partition.first()];
      label = std::min<Index>(label, hook.b);
    }
    for (bool moved = true; moved;) {
      std::vector<Index> parents = partition.fetch<Index>(labels, labels);
      moved = comm.any(parents != labels);
      labels = std::move(parents);
    }
  }
}

}  // namespace laplearn
