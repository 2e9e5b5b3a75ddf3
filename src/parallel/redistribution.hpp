#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "parallel/partition.hpp"

namespace laplearn {

/// An all-to-all of rows, in place. Each rank receives as many as it sends, so a row that arrives
/// overwrites one that left, and all others stay where they are. Everything is collective.
class Redistribution {
 public:
  /// Each own row goes to the owner of its destination. All destinations form a permutation.
  Redistribution(const Partition& partition, std::span<const Vertex> destinations);

  template <class T>
  void forward(std::vector<T>& rows, Index width = 1) const {
    swap_rows(rows, width, leaving_, arriving_);
  }
  template <class T>
  void reverse(std::vector<T>& rows, Index width = 1) const {
    swap_rows(rows, width, arriving_, leaving_);
  }
  /// forward() for rows of unequal length, in CSR form.
  void forward(std::vector<Index>& offsets, std::vector<Vertex>& values) const;

 private:
  /// Columns travel in batches. Their size, set by hand, trades messages against buffer memory.
  static constexpr Index kBatchBytes = Index{8} << 20U;
  static constexpr Index kLeastBatchColumns = 8;  // A cache line of doubles.

  template <class T>
  void swap_rows(std::vector<T>& rows, Index width, const std::vector<Index>& sent,
                 const std::vector<Index>& received) const {
    if (most_rows_out_ == 0) return;
    const Index batch =
        std::max(kLeastBatchColumns, kBatchBytes / most_rows_out_ / static_cast<Index>(sizeof(T)));
    std::vector<T> outgoing(rows_out_.size() * std::min(batch, width));
    std::vector<T> incoming(outgoing.size());
    for (Index first = 0; first < width; first += batch) {
      const Index used = std::min(batch, width - first);
      const auto prefetch = [&](Index k) {
        const T* coming =
            rows.data() + rows_out_[std::min(k + 8, std::ssize(rows_out_) - 1)] * width;
        for (Index c = 0; c < std::min<Index>(used, 64) + 7; c += 8)
          __builtin_prefetch(coming + first + c);
      };
      for (Index k = 0; k < std::ssize(rows_out_); ++k) {
        prefetch(k);
        std::copy_n(rows.data() + rows_out_[k] * width + first, used, outgoing.data() + k * used);
      }
      Requests requests(comm_.get());
      for (int r = 0; r < comm_.size(); ++r) {
        requests.receive<T>(part(incoming, received, r, used), r);
        requests.send<T>(part(outgoing, sent, r, used), r);
      }
      requests.wait();
      for (Index k = 0; k < std::ssize(rows_out_); ++k) {
        prefetch(k);
        std::copy_n(incoming.data() + k * used, used, rows.data() + rows_out_[k] * width + first);
      }
    }
  }

  template <class T>
  static std::span<T> part(std::vector<T>& all, const std::vector<Index>& starts, int rank,
                           Index width) {
    return std::span(all).subspan(starts[rank] * width, (starts[rank + 1] - starts[rank]) * width);
  }

  Comm comm_;
  std::vector<Vertex> rows_out_;  // The rows that leave, by the rank that they go to.
  std::vector<Index> leaving_;    // Where each rank's part of rows_out_ starts.
  std::vector<Index> arriving_;
  Index most_rows_out_ = 0;  // On any rank.
};

}  // namespace laplearn
