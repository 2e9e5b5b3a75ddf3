#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "dense/invariant.hpp"
#include "laplearn/source.hpp"
#include "parallel/comm.hpp"

namespace laplearn {

/// A vertex's number over all ranks. Counts of pairs are always Index.
using Vertex = std::int32_t;

/// Consecutive ranges of vertices, one for each rank of a communicator. A range may be empty.
class Partition {
 public:
  static Partition even(const Comm& comm, Index total) {
    Partition partition(comm);
    for (int r = 1; r <= comm.size(); ++r) {
      partition.starts_.push_back(total / comm.size() * r +
                                  std::min<Index>(r, total % comm.size()));
    }
    return partition;
  }

  /// Collective. The root owns every vertex.
  static Partition on_root(const Comm& comm, Index total) {
    return of_counts(comm, comm.is_root() ? total : 0);
  }

  /// Collective.
  static Partition of_counts(const Comm& comm, Index local_count) {
    LAPLEARN_ASSERT(local_count >= 0);
    Partition partition(comm);
    for (const Index count : comm.all_counts(local_count)) {
      partition.starts_.push_back(partition.starts_.back() + count);
    }
    return partition;
  }

  [[nodiscard]] const Comm& comm() const { return comm_; }
  [[nodiscard]] Index total() const { return starts_.back(); }
  [[nodiscard]] Range range(int rank) const { return {starts_[rank], starts_[rank + 1]}; }
  [[nodiscard]] Range mine() const { return range(comm_.rank()); }
  [[nodiscard]] Index first() const { return mine().begin; }
  [[nodiscard]] Index count() const { return mine().size(); }
  [[nodiscard]] bool owns(Index vertex) const { return vertex >= first() && vertex < mine().end; }
  [[nodiscard]] int owner(Index vertex) const {
    LAPLEARN_ASSERT(vertex >= 0 && vertex < total());
    // A binary search with no branch on the vertex, which would often be mispredicted.
    int rank = 0;
    for (int left = comm_.size(); left > 1; left -= left / 2)
      rank += starts_[rank + left / 2] <= vertex ? left / 2 : 0;
    return rank;
  }
  [[nodiscard]] Index largest() const {
    Index most = 0;
    for (int r = 0; r < comm_.size(); ++r) most = std::max(most, range(r).size());
    return most;
  }

  /// Collective. An all-to-all that sends each item to the owner of vertex_of(item).
  template <class T, class Function>
  [[nodiscard]] std::vector<T> route(std::vector<T> items, Function vertex_of) const {
    if (comm_.size() == 1) return items;
    std::vector<Index> counts(comm_.size());
    for (const T& item : items) ++counts[owner(vertex_of(item))];
    std::vector<std::vector<T>> outgoing(comm_.size());
    for (int r = 0; r < comm_.size(); ++r) reserve_huge_pages(outgoing[r], counts[r]);
    for (const T& item : items) outgoing[owner(vertex_of(item))].push_back(item);
    release(items);
    return comm_.exchange(outgoing);
  }

  /// Collective. The entries at `wanted` of an array of which each rank holds its range. It
  /// takes two all-to-alls, and an owner answers every request, repeats included.
  template <class T>
  [[nodiscard]] std::vector<T> fetch(std::span<const T> owned,
                                     std::span<const Index> wanted) const {
    LAPLEARN_ASSERT(std::ssize(owned) >= count());
    std::vector<std::vector<Index>> questions(comm_.size());
    for (const Index vertex : wanted) questions[owner(vertex)].push_back(vertex);
    std::vector<Index> counts;
    const std::vector<Index> asked = comm_.exchange(questions, &counts);
    std::vector<std::vector<T>> answers(comm_.size());
    auto question = asked.begin();
    for (int r = 0; r < comm_.size(); ++r) {
      for (Index k = 0; k < counts[r]; ++k) answers[r].push_back(owned[*question++ - first()]);
    }
    const std::vector<T> arrived = comm_.exchange(answers);
    std::vector<Index> next(comm_.size());
    for (int r = 1; r < comm_.size(); ++r) next[r] = next[r - 1] + std::ssize(questions[r - 1]);
    std::vector<T> found;
    found.reserve(wanted.size());
    for (const Index vertex : wanted) found.push_back(arrived[next[owner(vertex)]++]);
    return found;
  }

  /// The positions, within this rank's range, of the vertices that `target` gives to `rank`.
  [[nodiscard]] Range overlap(const Partition& target, int rank) const {
    const auto local = [&](Index vertex) {
      return std::clamp<Index>(vertex - first(), 0, count());
    };
    return {local(target.range(rank).begin), local(target.range(rank).end)};
  }

  /// Collective. Moves rows of `width` values to their owners under `target`, keeping their order.
  template <class T>
  [[nodiscard]] std::vector<T> move_to(const Partition& target, std::vector<T> rows,
                                       Index width) const {
    LAPLEARN_ASSERT(target.total() == total() && std::ssize(rows) == count() * width);
    if (target.starts_ == starts_) return rows;
    std::vector<T> moved;
    resize_with_huge_pages(moved, target.count() * width);
    Requests requests(comm_.get());
    for (int r = 0; r < comm_.size(); ++r) {
      const Range in = target.overlap(*this, r);
      const Range out = overlap(target, r);
      const std::span<T> coming(moved.data() + in.begin * width, in.size() * width);
      const std::span<const T> going(rows.data() + out.begin * width, out.size() * width);
      if (r == comm_.rank()) {
        std::ranges::copy(going, coming.begin());
      } else {
        requests.receive(coming, r);
        requests.send(going, r);
      }
    }
    requests.wait();
    return moved;
  }

 private:
  explicit Partition(const Comm& comm) : comm_(comm) {}

  Comm comm_;
  std::vector<Index> starts_{0};
};

/// Number `k` of the nearly equal `parts` of `total` things.
inline Range nth_part(Index k, Index parts, Index total) {
  return {k * total / parts, (k + 1) * total / parts};
}

/// This rank's even share of `total` things, or all of them for a process that works alone.
inline Range share_of(Index total, const Comm* ranks) {
  return ranks != nullptr ? Partition::even(*ranks, total).mine() : Range{0, total};
}

}  // namespace laplearn
