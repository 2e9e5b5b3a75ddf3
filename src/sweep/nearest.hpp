#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "dense/kernels.hpp"
#include "parallel/partition.hpp"

namespace laplearn {

/// For each of a run of vertices, roughly the nearest partners offered so far. It is several times
/// quicker than Shortlists, since an entry is one number: a distance, with the partner in place of
/// its last digits.
class NearestLists {
 public:
  /// Above any distance between Points.
  static constexpr double kNone = 0x1p20;

  NearestLists(Index lists, Index length)
      : length_(length), stride_(divide_up(length, kSortedRun) * kSortedRun + 1) {
    resize_with_huge_pages(entries_, lists * stride_);
    for (Index list = 0; list < lists; ++list) {
      std::fill_n(start(list), stride_ - 1, kNone);
      start(list)[-1] = -kNone;
    }
  }

  /// Each vertex scrambles the partners in its own way, so that identical ones pick different ones.
  static double entry(Vertex vertex, Vertex partner, double distance) {
    return std::bit_cast<double>((std::bit_cast<std::uint64_t>(distance) & ~kPartnerBits) |
                                 scrambled(vertex, partner));
  }
  static Vertex partner(Vertex vertex, double entry) {
    return static_cast<Vertex>(scrambled(vertex, std::bit_cast<std::uint64_t>(entry)));
  }

  /// No entry above this can join the list any more.
  [[nodiscard]] double cutoff(Index list) const { return entries_[list * stride_ + length_]; }
  /// They rise.
  [[nodiscard]] std::span<const double> entries(Index list) const {
    const double* first = &entries_[list * stride_ + 1];
    return {first, std::find(first, first + length_, kNone)};
  }

  /// The partner must not be in the list yet.
  void add(Index list, double entry) { insert_sorted(start(list), stride_ - 1, entry); }

 private:
  static constexpr std::uint64_t kPartnerBits = (1U << 28U) - 1;

  static std::uint64_t scrambled(std::uint64_t vertex, std::uint64_t partner) {
    return (partner ^ (vertex * 0x9e3779b97f4a7c15ULL >> 32U)) & kPartnerBits;
  }
  double* start(Index list) { return &entries_[list * stride_ + 1]; }

  Index length_;
  Index stride_;
  std::vector<double> entries_;
};

}  // namespace laplearn
