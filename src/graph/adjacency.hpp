#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "graph/pair_set.hpp"
#include "laplearn/result.hpp"

namespace laplearn {

/// For each own vertex, every vertex that it is paired with, in ascending order.
struct Adjacency {
  std::vector<Index> offsets;
  std::vector<Vertex> neighbours;

  [[nodiscard]] Index count(Index row) const { return offsets[row + 1] - offsets[row]; }
  [[nodiscard]] bool contains(Index row, Vertex neighbour) const {
    const auto all = std::span(neighbours).subspan(offsets[row], count(row));
    // Counting has no branch to mispredict. The limit was set by hand.
    return all.size() > 128
               ? std::ranges::binary_search(all, neighbour)
               : std::accumulate(all.begin(), all.end(), 0, [&](int found, Vertex one) {
                   return found + (one == neighbour ? 1 : 0);
                 }) > 0;
  }
};

/// Collective.
Adjacency adjacency_of(const PairSet& pairs);

/// Collective. This rank's rows of the Laplacian of the positive weights.
Laplacian laplacian_of(const PairSet& pairs, std::span<const double> weights);
/// The same with new `numbers` for the vertices in the slots, and the rows in these ranges.
Laplacian laplacian_of(const PairSet& pairs, std::span<const double> weights,
                       std::span<const Vertex> numbers, const Partition& partition);

struct Edge {
  Index a = 0;
  Index b = 0;
  double weight = 0;
};

/// The whole Laplacian of edges that are each listed once.
Laplacian laplacian_of(Index vertices, const std::vector<Edge>& edges);

/// The diagonal of a whole Laplacian.
std::vector<double> degrees_of(const Laplacian& laplacian);

/// The edges with a < b in the given rows, leaving out weights below `prune`.
std::vector<Edge> edges_of(const Laplacian& laplacian, double prune = 0);

/// Collective. Edges between rows, with each end replaced by its number. Each rank has the
/// `numbers` of some rows, in the order of the ranks.
std::vector<Edge> with_ends_renumbered(const Comm& comm, std::vector<Edge> edges,
                                       std::span<const Index> numbers);

}  // namespace laplearn
