#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/arguments.hpp"
#include "analysis/clustering.hpp"
#include "analysis/placement.hpp"
#include "dense/kernels.hpp"
#include "graph/adjacency.hpp"
#include "graph/components.hpp"
#include "laplearn/analysis.hpp"
#include "parallel/runtime.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// For each vertex, its part's place among the `most` largest, or -1 if that part is itself -1 or
/// is under a twentieth of a mean cluster. A part is known by its first vertex. If `or_of_largest`,
/// a twentieth of the largest part is enough: in a graph that has fallen apart, all may be small.
std::vector<Index> largest_parts(std::vector<Index> parts, Index most, Index clusters,
                                 bool or_of_largest) {
  const Index n = std::ssize(parts);
  std::vector<Index> sizes(n);
  for (const Index part : parts) {
    if (part >= 0) ++sizes[part];
  }
  std::vector<Index> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](Index a, Index b) { return sizes[a] > sizes[b]; });
  constexpr Index kMostTimesSmaller = 20;
  const Index least = std::max<Index>(
      2, std::min(n / clusters, or_of_largest ? sizes[order[0]] : n) / kMostTimesSmaller);
  std::vector<Index> places(n, -1);
  for (Index k = 0; k < most && sizes[order[k]] >= least; ++k) places[order[k]] = k;
  for (Index& part : parts) part = part >= 0 ? places[part] : -1;
  return parts;
}

Index count_of(const std::vector<Index>& labels) { return std::ranges::max(labels) + 1; }

/// Ng, Jordan and Weiss, on the components that have a place. The other vertices get -1.
std::vector<Index> cluster_components(const Laplacian& laplacian, const std::vector<Index>& places,
                                      Index clusters, std::uint64_t seed) {
  const Index n = laplacian.vertices;
  std::vector<Index> rows(n, -1);
  std::vector<Index> components;
  for (Index i = 0; i < n; ++i) {
    if (places[i] < 0) continue;
    rows[i] = std::ssize(components);
    components.push_back(places[i]);
  }
  if (std::ssize(components) < clusters) {
    refuse("{} is {}, but only {} vertices have edges; learn a denser graph", clusters_name(),
           clusters, components.size());
  }
  std::vector<Edge> edges = edges_of(laplacian);
  std::erase_if(edges, [&](const Edge& edge) { return rows[edge.a] < 0; });
  for (Edge& edge : edges) edge = {rows[edge.a], rows[edge.b], edge.weight};

  Matrix embedding =
      leading_eigenvectors(laplacian_of(std::ssize(components), edges), components, clusters);
  for (Index i = 0; i < embedding.rows; ++i) {
    const double norm = std::sqrt(dot(embedding.row(i), embedding.row(i), clusters));
    for (Index c = 0; c < clusters; ++c) embedding.row(i)[c] /= norm;
  }
  const std::vector<Index> found =
      kmeans_clusters(embedding.values, clusters, static_cast<int>(clusters), seed);
  for (Index& row : rows) row = row < 0 ? -1 : found[row];
  return rows;
}

}  // namespace

GraphClusters cluster_graph(const Result& result, int clusters, std::uint64_t seed) {
  const Index n = result.laplacian.vertices;
  require_whole(result, "clustering");
  check_cluster_count(clusters, n);
  const Runtime runtime(MPI_COMM_SELF);
  const std::vector<Index> components = component_labels(result.laplacian);
  const std::vector<Index> places = largest_parts(components, clusters, clusters, true);
  GraphClusters found{{}, std::count(places.begin(), places.end(), -1)};
  if (found.unplaced == 0 || found.unplaced == n || !result.has_signals) {
    found.labels = cluster_components(result.laplacian, places, clusters, seed);
    renumber(found.labels, clusters);
    return found;
  }

  // A sparse population far from the others can lose all its edges, and is a cluster all the same.
  Placement placement(result);
  std::vector<Placement::Nearest> nearest = placement.nearest_placed(places);
  const std::vector<Index> apart =
      largest_parts(placement.groups_apart(nearest), clusters - count_of(places), clusters, false);

  const Index in_graph = clusters - count_of(apart);
  found.labels = cluster_components(result.laplacian, places, in_graph, seed);
  for (Index i = 0; i < n; ++i) {
    if (apart[i] < 0) continue;
    found.labels[i] = in_graph + apart[i];
    ++found.apart;
  }
  if (found.apart > 0) nearest = placement.nearest_placed(found.labels);
  for (Index i = 0; i < n; ++i) {
    if (found.labels[i] < 0) found.labels[i] = found.labels[nearest[i].vertex];
  }
  renumber(found.labels, clusters);
  return found;
}

std::vector<std::int64_t> spectral_clusters(const Result& result, int clusters,
                                            std::uint64_t seed) {
  return cluster_graph(result, clusters, seed).labels;
}

}  // namespace laplearn
