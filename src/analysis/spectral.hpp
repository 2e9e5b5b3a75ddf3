#pragma once

#include <vector>

#include "dense/matrix.hpp"
#include "laplearn/result.hpp"

namespace laplearn {

struct GraphClusters {
  std::vector<Index> labels;
  Index unplaced = 0;  ///< Vertices that are isolated or in small components.
  Index apart = 0;     ///< Of those, the ones in groups that became clusters of their own.
};

/// spectral_clusters(), with what a person should know.
GraphClusters cluster_graph(const Result& result, int clusters, std::uint64_t seed);

}  // namespace laplearn
