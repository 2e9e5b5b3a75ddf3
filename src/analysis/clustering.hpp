#pragma once

/// Clustering a graph, and the steps that it takes.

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

/// The `count` leading eigenvectors of D^-1/2 W D^-1/2, one a column, by SLEPc. The graph has no
/// isolated vertex, and `components` numbers its components from 0. Each of those has the
/// eigenvalue 1 with a known vector, which a Krylov method could not tell apart, so they are
/// deflated.
Matrix leading_eigenvectors(const Laplacian& laplacian, const std::vector<Index>& components,
                            Index count);

/// Whether a whole graph is so like a sheet that its Cholesky factor is quick to compute, and fits
/// well within `budget` bytes. On just such graphs the leading eigenvalues lie so close together
/// that plain Lanczos takes thousands of steps.
bool has_small_factor(const Laplacian& laplacian, Index budget);

/// Renumbers labels, apart from -1, in order of first appearance.
void renumber(std::vector<Index>& labels, Index clusters);

}  // namespace laplearn
