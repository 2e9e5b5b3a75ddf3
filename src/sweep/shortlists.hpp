#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "dense/hash.hpp"
#include "parallel/partition.hpp"

namespace laplearn {

/// For each of a run of vertices, the lowest-scoring partners offered so far, up to a capacity.
class Shortlists {
 public:
  struct Entry {
    double score;
    std::uint32_t tie_break;
    Vertex partner;

    bool operator<(const Entry& other) const {
      if (score == other.score) [[unlikely]]
        return tie_break < other.tie_break;
      return score < other.score;
    }
  };

  /// Ties are broken by a hash of the pair, so that identical vertices pick different partners.
  static Entry entry(Vertex vertex, Vertex partner, double score) {
    return {score, static_cast<std::uint32_t>(mix(vertex, partner)), partner};
  }

  /// Adds a list that accepts scores up to `ceiling`.
  void add_list(int capacity, double ceiling) {
    starts_.push_back(starts_.back() + capacity);
    sizes_.push_back(0);
    cutoffs_.push_back(ceiling);
  }
  /// Call after the last add_list.
  void allocate() { resize_with_huge_pages(entries_, starts_.back()); }

  /// No score above this can enter the list any more.
  [[nodiscard]] double cutoff(Index list) const { return cutoffs_[list]; }
  [[nodiscard]] std::span<const double> cutoffs() const { return cutoffs_; }
  [[nodiscard]] int capacity(Index list) const {
    return static_cast<int>(starts_[list + 1] - starts_[list]);
  }
  [[nodiscard]] std::span<const Entry> entries(Index list) const {
    return std::span(entries_).subspan(starts_[list], sizes_[list]);
  }

  [[nodiscard]] bool has(Index list, Vertex partner) const {
    return std::ranges::any_of(entries(list), [&](const Entry& e) { return e.partner == partner; });
  }

  void offer(Index list, const Entry& offered) {
    if (offered.score > cutoffs_[list]) return;
    Entry* heap = entries_.data() + starts_[list];
    int& size = sizes_[list];
    if (size == capacity(list)) {
      if (!(offered < heap[0])) return;
      replace_worst(heap, size, offered);
    } else {
      heap[size++] = offered;
      if (size < capacity(list)) return;
      std::make_heap(heap, heap + size);
    }
    cutoffs_[list] = heap[0].score;
  }

 private:
  /// One pass down the heap, where pop_heap and push_heap would make two.
  static void replace_worst(Entry* heap, int size, const Entry& offered) {
    int hole = 0;
    for (int child = 1; child < size; child = 2 * hole + 1) {
      if (child + 1 < size) child += heap[child] < heap[child + 1] ? 1 : 0;
      if (!(offered < heap[child])) break;
      heap[hole] = heap[child];
      hole = child;
    }
    heap[hole] = offered;
  }

  std::vector<Index> starts_{0};
  std::vector<int> sizes_;
  std::vector<double> cutoffs_;
  std::vector<Entry> entries_;
};

}  // namespace laplearn
