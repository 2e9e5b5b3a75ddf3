#pragma once

#include <vector>

#include "laplearn/result.hpp"
#include "parallel/partition.hpp"

namespace laplearn {

/// Collective. For each own vertex, the lowest vertex of its connected component.
std::vector<Index> component_labels(const Partition& partition, const Laplacian& laplacian);

/// The same for a whole Laplacian in this process. MPI must be running.
inline std::vector<Index> component_labels(const Laplacian& laplacian) {
  return component_labels(Partition::even(Comm(MPI_COMM_SELF), laplacian.vertices), laplacian);
}

}  // namespace laplearn
