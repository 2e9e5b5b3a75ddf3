#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/eigenvectors.hpp"
#include "analysis/kmeans.hpp"
#include "dense/kernels.hpp"
#include "graph/adjacency.hpp"
#include "graph/components.hpp"
#include "laplearn/analysis.hpp"
#include "parallel/runtime.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// For each vertex, its component's place among the largest ones, or -1 for a fragment.
std::vector<Index> main_components(const Laplacian& laplacian, Index clusters) {
  const Index n = laplacian.vertices;
  std::vector<Index> labels = component_labels(laplacian);
  std::vector<Index> sizes(n);
  for (const Index label : labels) ++sizes[label];
  std::vector<Index> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return sizes[a] > sizes[b]; });
  // In a graph that has fallen apart, even the largest component can be small.
  const Index least = std::max<Index>(2, std::min(n / clusters, sizes[order[0]]) / 20);
  std::vector<Index> places(n, -1);
  for (Index k = 0; k < clusters && sizes[order[k]] >= least; ++k) places[order[k]] = k;
  for (Index& label : labels) label = places[label];
  return labels;
}

void attach_fragments(const Result& result, Index clusters, std::vector<Index>& labels) {
  const Index columns = result.summary.shape.signals;
  const Matrix centres = cluster_means(result.signals, columns, labels, clusters);
  // A fragment moves as one, by its own mean.
  std::vector<Index> fragments = component_labels(result.laplacian);
  for (std::size_t i = 0; i < labels.size(); ++i) fragments[i] = labels[i] < 0 ? fragments[i] : -1;
  renumber(fragments, std::ssize(labels));
  const Index count = *std::max_element(fragments.begin(), fragments.end()) + 1;
  const Matrix means = cluster_means(result.signals, columns, fragments, count);
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (labels[i] < 0) labels[i] = nearest_centre(centres, means.row(fragments[i]));
  }
}

}  // namespace

std::vector<std::int64_t> spectral_clusters(const Result& result, int clusters,
                                            std::uint64_t seed) {
  const Index n = result.laplacian.vertices;
  if (result.laplacian.rows() != n) refuse("clustering needs a whole result; gather() makes one");
  if (clusters < 1 || clusters > n)
    refuse("{} is {}, but must be from 1 to the {} vertices", clusters_name(), clusters, n);
  const Runtime runtime(MPI_COMM_SELF);
  const std::vector<Index> places = main_components(result.laplacian, clusters);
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
  std::vector<Edge> edges = edges_of(result.laplacian);
  std::erase_if(edges, [&](const Edge& edge) { return rows[edge.a] < 0; });
  for (Edge& edge : edges) edge = {rows[edge.a], rows[edge.b], edge.weight};

  Matrix embedding =
      leading_eigenvectors(laplacian_of(std::ssize(components), edges), components, clusters);
  for (Index i = 0; i < embedding.rows; ++i) {
    const double norm = std::sqrt(dot(embedding.row(i), embedding.row(i), clusters));
    for (Index c = 0; c < clusters; ++c) embedding.row(i)[c] /= norm;
  }
  const std::vector<Index> found = kmeans_clusters(embedding.values, clusters, clusters, seed);
  std::vector<Index> labels(n);
  for (Index i = 0; i < n; ++i) labels[i] = rows[i] < 0 ? -1 : found[rows[i]];
  if (result.has_signals)
    attach_fragments(result, *std::max_element(found.begin(), found.end()) + 1, labels);
  renumber(labels, clusters);
  return labels;
}

}  // namespace laplearn
