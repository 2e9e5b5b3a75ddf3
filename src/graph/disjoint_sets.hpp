#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "parallel/partition.hpp"

namespace laplearn {

/// Union-find with path halving. A set's root is its lowest member.
class DisjointSets {
 public:
  explicit DisjointSets(Index size) : parents_(size) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  Vertex root_of(Vertex i) {
    while (parents_[i] != i) i = parents_[i] = parents_[parents_[i]];
    return i;
  }
  /// Returns the root of the union.
  Vertex join(Vertex a, Vertex b) {
    const auto [low, high] = std::minmax({root_of(a), root_of(b)});
    return parents_[high] = low;
  }

 private:
  std::vector<Vertex> parents_;
};

}  // namespace laplearn
