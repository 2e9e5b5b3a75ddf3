#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "parallel/partition.hpp"

namespace laplearn {

/// An all-to-all of rows, in place. Each rank receives as many as it sends, so a row that arrives
/// overwrites one that left, and all others stay where they are. Everything is collective.
///
/// The rows travel in rounds, each with an equal share of those for each rank. A round is small, so
/// its buffers and the rows that it overwrites are still in the cache.
class Redistribution {
 public:
  /// Each own row goes to the owner of its destination. All destinations form a permutation. The
  /// rounds suit rows of `columns` doubles, but any others can be moved too.
  Redistribution(const Partition& partition, std::span<const Vertex> destinations, Index columns);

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
  template <class T>
  void swap_rows(std::vector<T>& rows, Index width, const std::vector<Index>& sent,
                 const std::vector<Index>& received) const {
    const auto row = [&](Index k) { return rows.data() + rows_out_[k] * width; };
    std::vector<T> outgoing;
    std::vector<T> incoming;  // Rounding can leave a few of these waiting for a later round's room.
    Index placed = 0;
    for (Index first = 0; first + 1 < std::ssize(sent); first += comm_.size()) {
      const Index end = first + comm_.size();
      outgoing.resize((sent[end] - sent[first]) * width);
      for (Index k = sent[first]; k < sent[end]; ++k) {
        const T* coming = row(std::min(k + 8, std::ssize(rows_out_) - 1));
        for (Index c = 0; c < std::min<Index>(width, 64) + 7; c += 8)
          __builtin_prefetch(coming + c);
        std::copy_n(row(k), width, outgoing.data() + (k - sent[first]) * width);
      }
      incoming.resize((received[end] - placed) * width);
      Requests requests(comm_.get());
      for (int r = 0; r < comm_.size(); ++r) {
        requests.receive<T>(part(incoming, placed, received, first + r, width), r);
        requests.send<T>(part(outgoing, sent[first], sent, first + r, width), r);
      }
      requests.wait();
      auto next = incoming.begin();
      for (; placed < std::min(sent[end], received[end]); ++placed, next += width)
        std::copy_n(next, width, row(placed));
      incoming.erase(incoming.begin(), next);
    }
  }

  /// A message's part of a buffer whose first row is number `first` in rows_out_.
  template <class T>
  static std::span<T> part(std::vector<T>& buffer, Index first, const std::vector<Index>& starts,
                           Index message, Index width) {
    return std::span(buffer).subspan((starts[message] - first) * width,
                                     (starts[message + 1] - starts[message]) * width);
  }

  Comm comm_;
  std::vector<Vertex> rows_out_;  // The rows that leave, by round and then by where they go.
  std::vector<Index> leaving_;    // Where each round's message to each rank starts in rows_out_.
  std::vector<Index> arriving_;   // The same for the rows that the arriving messages overwrite.
};

}  // namespace laplearn
