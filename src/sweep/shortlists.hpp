#pragma once

#include <algorithm>
#include <bit>
#include <span>
#include <vector>

#include "dense/hash.hpp"
#include "dense/kernels.hpp"
#include "sweep/sweep.hpp"

namespace laplearn {

inline Vertex first_end(const Find& find) { return find.pair.a; }

/// A k-nearest-neighbour heap for each vertex: its lowest-scoring partners so far, worst on top.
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

  /// Adds a list that accepts scores up to `ceiling`.
  void add_list(int capacity, double ceiling) {
    lists_.push_back({0, 0, capacity});
    cutoffs_.push_back(ceiling);
    most_entries_ += capacity;
  }
  /// Call after the last add_list. A list takes memory only from its first entry on.
  void allocate() { reserve_huge_pages(entries_, most_entries_); }

  /// No score above this can enter the list any more.
  [[nodiscard]] double cutoff(Index list) const { return cutoffs_[list]; }
  [[nodiscard]] std::span<const Entry> entries(Index list) const {
    return std::span(entries_).subspan(lists_[list].start, lists_[list].size);
  }

  [[nodiscard]] bool has(Index list, Vertex partner) const {
    return std::ranges::any_of(entries(list), [&](const Entry& e) { return e.partner == partner; });
  }

  /// Appends a list's entries, as those of `vertex`.
  void append_to(std::vector<Find>& finds, Index list, Vertex vertex) const {
    for (const Entry& e : entries(list)) finds.push_back({{vertex, e.partner}, e.score});
  }

  /// Ties are broken by a hash of the pair, so that identical vertices pick different partners.
  void offer(Index list, Vertex vertex, Vertex partner, double score) {
    if (score > cutoffs_[list]) return;
    const Entry offered{score, static_cast<std::uint32_t>(mix(vertex, partner)), partner};
    auto& [start, size, capacity] = lists_[list];
    if (size == 0) {
      start = std::ssize(entries_);
      entries_.resize(start + capacity);
    }
    Entry* heap = entries_.data() + start;
    if (size == capacity) {
      if (!(offered < heap[0])) return;
      replace_worst(heap, size, offered);
    } else {
      heap[size++] = offered;
      if (size < capacity) return;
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

  struct List {
    Index start;
    int size;
    int capacity;
  };

  std::vector<List> lists_;
  Index most_entries_ = 0;
  std::vector<double> cutoffs_;
  std::vector<Entry> entries_;
};

/// Approximate k-nearest-neighbour lists, as sorted arrays. They are several times quicker than
/// Shortlists, since an entry is one double: a distance, with the partner in its low 28 bits.
class NearestLists {
 public:
  /// Marks an empty entry. Squared distances between Points are at most 4.
  static constexpr double kNone = 0x1p20;

  NearestLists(Index lists, Index length)
      : length_(length), stride_(divide_up(length, kSortedRun) * kSortedRun + 1) {
    resize_with_huge_pages(entries_, lists * stride_);
    for (Index list = 0; list < lists; ++list) {
      std::fill_n(start(list), stride_ - 1, kNone);
      start(list)[-1] = -kNone;
    }
  }

  /// The partner is XORed with a hash of the vertex, so identical vertices break ties differently.
  static double entry(Vertex vertex, Vertex partner, double distance) {
    return std::bit_cast<double>((std::bit_cast<std::uint64_t>(distance) & ~kPartnerBits) |
                                 scrambled(vertex, partner));
  }
  static Vertex partner(Vertex vertex, double entry) {
    return static_cast<Vertex>(scrambled(vertex, std::bit_cast<std::uint64_t>(entry)));
  }

  [[nodiscard]] Index length() const { return length_; }
  void shorten(Index length) { length_ = length; }

  /// No entry above this can join the list any more.
  [[nodiscard]] double cutoff(Index list) const { return entries_[list * stride_ + length_]; }
  /// Sorted in ascending order.
  [[nodiscard]] std::span<const double> entries(Index list) const {
    const double* first = &entries_[list * stride_ + 1];
    return {first, std::find(first, first + length_, kNone)};
  }

  /// The partner must not be in the list yet.
  void add(Index list, double entry) { insert_sorted(start(list), stride_ - 1, entry); }
  /// The same for the entries of another list.
  void add(Index list, std::span<const double> more) {
    if (*start(list) == kNone) {
      std::ranges::copy(more, start(list));
    } else {
      for (const double entry : more) add(list, entry);
    }
  }

 private:
  static constexpr std::uint64_t kPartnerBits = (1U << 28U) - 1;  // Above kMostVertices.

  static std::uint64_t scrambled(std::uint64_t vertex, std::uint64_t partner) {
    return (partner ^ (vertex * 0x9e3779b97f4a7c15ULL >> 32U)) & kPartnerBits;
  }
  double* start(Index list) { return &entries_[list * stride_ + 1]; }

  Index length_;
  Index stride_;
  std::vector<double> entries_;
};

}  // namespace laplearn
