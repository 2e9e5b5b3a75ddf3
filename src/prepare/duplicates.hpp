#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "parallel/partition.hpp"

namespace laplearn {

struct Duplicates {
  std::vector<Index> original;     ///< For each own vertex, the first vertex identical to it.
  std::vector<Index> group_sizes;  ///< For each own vertex, itself included.
  Index distinct = 0;
  Index largest_group = 0;
  Index pairs = 0;        ///< Of identical vertices.
  bool mergeable = true;  ///< A group's members differ so little that merging loses nothing.
  bool apart = true;      ///< No other rows lie just outside the groups.

  static constexpr Index kLargestSmallGroup = 8;  // Both set by hand.
  static constexpr double kNearlyAll = 0.9;

  /// Whether a group may be too large for a vertex's nearest neighbours to include all of it.
  [[nodiscard]] bool has_large_group() const { return largest_group > kLargestSmallGroup; }
  /// Whether the pairs within groups would be nearly all the edges of a graph of this many.
  [[nodiscard]] bool use_up(double edges) const {
    return static_cast<double>(pairs) > kNearlyAll * edges;
  }
};

/// The mean degree of a graph unless another is asked for. Set by hand: more costs memory.
constexpr double kUsualDegree = 10;

/// Whether a graph is both too large and too dense to pass as sparse, by limits set by hand.
inline bool is_huge_graph(double edges, Index vertices) {
  constexpr double kManyEdges = 2e6;
  constexpr double kManyPerVertex = 20;
  return edges > std::max(kManyEdges, kManyPerVertex * static_cast<double>(vertices));
}

/// Finds identical rows by 128-bit hashes, which it builds up a panel at a time.
class DuplicateFinder {
 public:
  explicit DuplicateFinder(const Partition& partition)
      : partition_(partition), hashes_(partition.count()) {}

  void add(Index first_column, const Matrix& panel);
  /// Collective.
  [[nodiscard]] Duplicates finish() const;

 private:
  Partition partition_;
  std::vector<std::array<std::uint64_t, 2>> hashes_;
};

}  // namespace laplearn
