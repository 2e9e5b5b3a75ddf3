#pragma once

#include <compare>
#include <optional>
#include <span>
#include <vector>

#include "graph/selection.hpp"
#include "parallel/halo.hpp"
#include "parallel/partition.hpp"

namespace laplearn {

/// An entry of vech(L). In a PairSet, the rank that owns vertex `a` holds the pair.
struct Pair {
  Vertex a = 0;
  Vertex b = 0;
  auto operator<=>(const Pair&) const = default;
};

/// The partition cuts vech(L) into tiles. Each rank holds its diagonal tile and those with the half
/// of the ranks that follow it round the ring; two opposite ranks share theirs like a chessboard.
/// Returns the pair with the holder's vertex first.
Pair oriented(const Partition& partition, Pair pair);

/// Collective. Sends pairs to their holders, and returns this rank's, sorted and without repeats.
std::vector<Pair> deal_pairs(const Partition& partition, std::vector<Pair> pairs);

struct PairWeight {
  Pair pair;
  double weight = 0;
};

/// Collective. Sends weights to the holders of their pairs, and returns this rank's in any order.
std::vector<PairWeight> deal_weights(const Partition& partition, std::vector<PairWeight> weights);

/// This rank's share of a sparse set of pairs, in CSR order. Values over the pairs, such as
/// weights, are separate arrays in the same order.
class PairSet {
 public:
  /// Collective. `pairs` are as deal_pairs returns them.
  PairSet(const Partition& partition, const std::vector<Pair>& pairs);

  [[nodiscard]] const Partition& partition() const { return partition_; }
  [[nodiscard]] const Comm& comm() const { return partition_.comm(); }
  [[nodiscard]] const Halo& halo() const { return halo_; }
  [[nodiscard]] Index size() const { return offsets_.back(); }
  [[nodiscard]] Index total() const { return total_; }
  [[nodiscard]] std::span<const Index> offsets() const { return offsets_; }
  /// The slot of each pair's second vertex.
  [[nodiscard]] std::span<const Vertex> other() const { return other_; }
  [[nodiscard]] std::vector<Pair> pairs() const;
  /// The position of a pair that this rank would hold.
  [[nodiscard]] std::optional<Index> find(Pair pair) const;

  /// Calls visit(pair's position, slot of a, slot of b) for each pair.
  template <class Visit>
  void for_each(Visit visit) const {
    const Index rows = std::ssize(offsets_) - 1;
    for (Index i = 0; i < rows; ++i) {
      for (Index e = offsets_[i]; e < offsets_[i + 1]; ++e) visit(e, i, other_[e]);
    }
  }

  /// The same for the selected pairs.
  template <class Visit>
  void for_each(const Selection& selection, Visit visit) const {
    Selection::Cursor cursor(selection);
    const Index rows = std::ssize(offsets_) - 1;
    for (Index i = 0, e = cursor.next(); i < rows; ++i) {
      for (const Index end = offsets_[i + 1]; e < end; e = cursor.next()) visit(e, i, other_[e]);
    }
  }

  /// The pairs for which is_wanted(position, slot of a, slot of b) is 1 and not 0.
  template <class Predicate>
  [[nodiscard]] Selection select(Predicate is_wanted) const {
    return {size(), [&](auto take) {
              for_each([&](Index e, Index i, Index j) { take(e, is_wanted(e, i, j)); });
            }};
  }

  /// Collective. For each own vertex, the sum of value_of(position) over all its pairs.
  template <class Value>
  [[nodiscard]] std::vector<double> sum_at_vertices(Value value_of) const {
    std::vector<double> sums(halo_.slots());
    for_each([&](Index e, Index i, Index j) {
      const double value = value_of(e);
      sums[i] += value;
      sums[j] += value;
    });
    halo_.sum_to_owners(sums);
    sums.resize(partition_.count());
    return sums;
  }

  /// Collective. For each own vertex, the sum of the weights, and the number of positive ones.
  [[nodiscard]] std::vector<double> degrees(std::span<const double> weights) const;
  [[nodiscard]] std::vector<double> edge_counts(std::span<const double> weights) const;
  /// Collective. The number of positive weights on all ranks.
  [[nodiscard]] Index edges(std::span<const double> weights) const;

  /// Collective. Values of the own vertices, extended to all slots.
  [[nodiscard]] std::vector<double> with_ghosts(std::vector<double> values) const;

  /// Collective. |y_a - y_b|^2 for each pair. Ghost rows travel a panel of columns at a time.
  [[nodiscard]] std::vector<double> squared_distances(const Matrix& y) const;

 private:
  /// Collective. The same for pairs with ghosts, in CSR form.
  [[nodiscard]] std::vector<double> distances_to_ghosts(const Matrix& y,
                                                        std::span<const Index> offsets,
                                                        std::span<const Vertex> ghosts) const;

  Partition partition_;
  std::vector<Index> offsets_;
  std::vector<Vertex> other_;
  Halo halo_;
  Index total_;
};

/// Collective. The set of this rank's pairs, and their weights in its order.
std::pair<PairSet, std::vector<double>> weighted_pairs(const Partition& partition,
                                                       std::vector<PairWeight> held);

}  // namespace laplearn
