#pragma once

#include <vector>

#include "graph/pair_set.hpp"
#include "parallel/redistribution.hpp"

namespace laplearn {

/// An internal numbering of the vertices. It puts similar ones side by side, so that most pairs
/// stay within a rank, and the rows at their ends are often in cache. Everything is collective.
class Ordering {
 public:
  /// `places` has the internal number of each own vertex. The signals have `columns`.
  Ordering(Partition partition, std::vector<Vertex> places, Index columns);

  /// The ranks' ranges in the input's order, and in the internal one. They are the same at first.
  [[nodiscard]] const Partition& partition() const { return partition_; }
  [[nodiscard]] const Partition& internal() const { return internal_; }
  void move_to(const Partition& internal);

  void to_internal(std::vector<double>& rows, Index width = 1) const;
  void to_original(std::vector<double>& rows, Index width = 1) const;

  /// Renumber pairs of any ranks' vertices.
  [[nodiscard]] std::vector<Pair> to_internal(std::vector<Pair> pairs) const;
  [[nodiscard]] std::vector<Pair> to_original(std::vector<Pair> pairs) const;
  /// The original number of the vertex in each slot.
  [[nodiscard]] std::vector<Vertex> original_vertices(const PairSet& pairs) const;

 private:
  Partition partition_;
  Partition internal_;
  Redistribution redistribution_;
  std::vector<Vertex> places_;
  std::vector<Vertex> originals_;  // The inverse of places_.
  std::vector<Vertex> targets_;    // The local row at which each row belongs once it has moved.
  std::vector<Vertex> sources_;    // The inverse of that.
};

}  // namespace laplearn
