#pragma once

#include <algorithm>
#include <array>
#include <compare>
#include <numeric>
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

/// Returns the pair with the holding rank's vertex first. The partition cuts vech(L) into
/// blocks. Each rank holds its diagonal block, and every other row of each block that it shares
/// with a near rank. So its load follows the number of pairs at its own vertices. Of the further
/// blocks it holds every other one whole, which needs fewer ghosts and half the messages.
Pair oriented(const Partition& partition, Pair pair);

/// Collective. Sends pairs to their holders, and returns this rank's, sorted and without repeats.
std::vector<Pair> deal_pairs(const Partition& partition, std::vector<Pair> pairs);

struct PairWeight {
  Pair pair;
  double weight = 0;
};

/// Collective. Sends weights to the holders of their pairs, and returns this rank's in any order.
std::vector<PairWeight> deal_weights(const Partition& partition, std::vector<PairWeight> weights);

/// A counting sort into CSR form: groups what for_each_entry(emit) emits by row, and sorts each
/// row. Returns the rows' offsets.
template <class Value, class ForEach>
std::vector<Index> group_by_row(Index rows, std::vector<Value>& values, ForEach for_each_entry) {
  std::vector<Index> offsets(rows + 1);
  for_each_entry([&](Index row, const Value& /*value*/) { ++offsets[row + 1]; });
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  values.resize(offsets.back());
  std::vector<Index> next = offsets;
  for_each_entry([&](Index row, const Value& value) { values[next[row]++] = value; });
  for (Index i = 0; i < rows; ++i) {
    std::sort(values.begin() + offsets[i], values.begin() + offsets[i + 1]);
  }
  return offsets;
}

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

  /// is_wanted(position, slot of a, slot of b) must return 1 for a pair to select, and else 0.
  template <class Predicate>
  [[nodiscard]] Selection select(Predicate is_wanted) const {
    Selection selection(size());
    std::array<Index, 256> wanted{};
    Index count = 0;
    for_each([&](Index e, Index i, Index j) {
      // No branch on the verdict, which would often be mispredicted.
      wanted[count] = e;
      count += is_wanted(e, i, j);
      if (count == std::ssize(wanted))
        selection.add(std::span(wanted).first(std::exchange(count, 0)));
    });
    selection.add(std::span(wanted).first(count));
    return selection;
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
  Partition partition_;
  std::vector<Index> offsets_;
  std::vector<Vertex> other_;
  Halo halo_;
  Index total_;
};

/// Collective. Deals out distinct pairs from any ranks, each with its value in every column. The
/// columns are left in the order of the set.
PairSet deal_with_columns(const Partition& partition, std::vector<Pair> pairs,
                          std::span<std::vector<double>* const> columns);

/// Collective. The set of this rank's pairs, and their weights in its order.
std::pair<PairSet, std::vector<double>> weighted_pairs(const Partition& partition,
                                                       std::vector<PairWeight> held);

}  // namespace laplearn
