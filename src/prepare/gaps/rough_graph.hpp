#pragma once

#include <optional>

#include "graph/pair_set.hpp"
#include "parallel/monitor.hpp"
#include "prepare/gaps/incomplete_panel.hpp"

namespace laplearn {

/// A graph of adaptive neighbours (Nie, Wang and Huang, 2014), symmetrised: each vertex's weights
/// sum to one, and fall linearly with the squared distance to zero at its first unchosen neighbour.
/// That needs no search for theta, and works on any data. Everything is collective.
class RoughGraph {
 public:
  /// The sample is filled, and has centred columns. Its rows move between the ranks meanwhile.
  RoughGraph(const Partition& partition, IncompletePanel& sample, Monitor& monitor);

  /// Harmonic interpolation of a slice by Jacobi steps: moves each missing value to the weighted
  /// mean of its neighbours. A fixed number of steps makes the outcome independent of the ranks,
  /// and leaves the starting guess in place far from all known values.
  void interpolate(IncompletePanel& columns) const;

 private:
  std::optional<PairSet> pairs_;  // Each is held from both its ends.
  std::vector<double> weights_;
};

}  // namespace laplearn
