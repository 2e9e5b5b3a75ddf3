#pragma once

/// What several of the analyses ask of their arguments. Each throws InputError.

#include "laplearn/result.hpp"
#include "text/format.hpp"

namespace laplearn {

inline void require_whole(const Result& result, const char* work) {
  if (result.laplacian.rows() != result.laplacian.vertices)
    refuse("{} needs a whole result; gather() makes one", work);
}

inline void check_prune(double prune) {
  if (!(prune >= 0)) refuse("--prune is {}, but must not be negative", prune);
}

inline void check_cluster_count(int clusters, std::int64_t vertices) {
  if (clusters < 1 || clusters > vertices)
    refuse("{} is {}, but must be from 1 to the {} vertices", clusters_name(), clusters, vertices);
}

}  // namespace laplearn
