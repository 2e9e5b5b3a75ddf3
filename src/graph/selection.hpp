#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "dense/matrix.hpp"

namespace laplearn {

/// A subset of the positions from 0 to a size, as a bitmap.
class Selection {
 public:
  /// Gives the selected positions in order, and after them the size.
  class Cursor {
   public:
    explicit Cursor(const Selection& selection)
        : words_(selection.words_.data()), word_(words_[0]) {}
    Index next() {
      while (word_ == 0) word_ = words_[++at_];
      const Index position = at_ * kBits + std::countr_zero(word_);
      word_ &= word_ - 1;
      return position;
    }

   private:
    const std::uint64_t* words_;
    std::uint64_t word_;
    Index at_ = 0;
  };

  /// With none of the positions.
  explicit Selection(Index size = 0) : words_(size / kBits + 1) {
    words_.back() = std::uint64_t{1} << static_cast<unsigned>(size % kBits);
  }

  /// The positions must ascend, from beyond those that it has.
  void add(std::span<const Index> positions) {
    if (positions.empty()) return;
    const std::uint64_t sentinel = std::bit_floor(words_.back());
    std::uint64_t at = positions[0] / kBits;
    std::uint64_t word = words_[at];
    for (const std::uint64_t position : positions) {
      const bool stays = position / kBits == std::exchange(at, position / kBits);
      word = (word & -static_cast<std::uint64_t>(stays)) | std::uint64_t{1} << position % kBits;
      words_[at] = word;
    }
    words_.back() |= sentinel;
    count_ += std::ssize(positions);
  }

  [[nodiscard]] Index count() const { return count_; }

 private:
  static constexpr Index kBits = 64;

  std::vector<std::uint64_t> words_;  // The bit at the size is a sentinel for cursors.
  Index count_ = 0;
};

}  // namespace laplearn
