#pragma once

#include <bit>
#include <cstdint>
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

  Selection() = default;

  /// decide(take) must call take(position, 1 or 0) for every position in turn. There is no branch
  /// on that verdict, which would often be mispredicted.
  template <class Decide>
  Selection(Index size, Decide decide) : words_(size / kBits + 1) {
    std::uint64_t word = 0;
    Index count = 0;
    decide([&, words = words_.data()](std::uint64_t position, std::uint64_t wanted) {
      word = (position % kBits == 0 ? 0 : word) | wanted << position % kBits;
      words[position / kBits] = word;
      count += static_cast<Index>(wanted);
    });
    count_ = count;
    words_.back() |= std::uint64_t{1} << static_cast<unsigned>(size % kBits);
  }

  [[nodiscard]] Index count() const { return count_; }

 private:
  static constexpr Index kBits = 64;

  std::vector<std::uint64_t> words_{1};  // The bit at the size is a sentinel for cursors.
  Index count_ = 0;
};

}  // namespace laplearn
