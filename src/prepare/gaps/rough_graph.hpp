#pragma once

#include <optional>

#include "graph/pair_set.hpp"
#include "parallel/monitor.hpp"
#include "prepare/gaps/gappy.hpp"

namespace laplearn {

/// The sum of each vertex's own L-step: weights that sum to one and fall with the squared distance,
/// to zero at its next neighbour. That takes no search for theta, and refuses no data. Everything
/// is collective.
class RoughGraph {
 public:
  /// The sample is filled, and has centred columns. Its rows move between the ranks meanwhile.
  RoughGraph(const Partition& partition, Gappy& sample, Monitor& monitor);

  /// The masked Y-step for a small alpha: takes each gap towards the weighted mean of its
  /// neighbours. The columns are a slice. A fixed number of steps keeps the outcome the same on any
  /// ranks, and leaves the start in place far from all known values.
  void interpolate(Gappy& columns) const;

 private:
  std::optional<PairSet> pairs_;  // Each is held from both its ends.
  std::vector<double> weights_;
};

}  // namespace laplearn
