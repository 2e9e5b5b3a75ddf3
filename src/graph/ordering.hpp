#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "graph/pair_set.hpp"

namespace laplearn {

/// Moves row order[k] to place k, in place, by following the cycles of the permutation.
template <class T>
void permute_rows(std::vector<T>& rows, Index width, std::vector<Vertex> order) {
  for (Vertex start = 0; start < std::ssize(order); ++start) {
    Vertex at = start;
    while (order[at] != start && order[at] != at) {
      const Vertex next = std::exchange(order[at], at);
      std::swap_ranges(rows.begin() + at * width, rows.begin() + (at + 1) * width,
                       rows.begin() + next * width);
      at = next;
    }
    order[at] = at;
  }
}

/// An internal numbering of each rank's own vertices. It puts similar ones side by side, so that
/// the rows at the two ends of a pair are often in cache. No vertex changes rank.
class Ordering {
 public:
  /// order[k] is the local row that gets the k-th place.
  Ordering(Partition partition, std::vector<Vertex> order);

  void to_internal(std::vector<double>& rows, Index width = 1) const {
    permute_rows(rows, width, order_);
  }
  void to_original(std::vector<double>& rows, Index width = 1) const {
    permute_rows(rows, width, place_);
  }

  /// Collective. Renumbers pairs of any ranks' vertices.
  [[nodiscard]] std::vector<Pair> to_internal(std::vector<Pair> pairs) const;
  /// Collective. The original number of the vertex in each slot.
  [[nodiscard]] std::vector<Vertex> original_vertices(const PairSet& pairs) const;

 private:
  Partition partition_;
  std::vector<Vertex> order_;
  std::vector<Vertex> place_;
};

}  // namespace laplearn
