#pragma once

#include <memory>

#include "dense/matrix.hpp"

namespace laplearn {

/// Values that start on a cache line, so that short rows take as few lines as they can.
class AlignedValues {
 public:
  explicit AlignedValues(Index size) : size_(size) {
    constexpr std::size_t kLine = 64;
    resize_with_huge_pages(storage_, size + static_cast<Index>(kLine / sizeof(double)));
    void* start = storage_.data();
    std::size_t room = storage_.size() * sizeof(double);
    data_ = static_cast<double*>(std::align(kLine, 0, start, room));
  }
  AlignedValues(const AlignedValues&) = delete;
  AlignedValues& operator=(const AlignedValues&) = delete;

  [[nodiscard]] double* data() const { return data_; }
  [[nodiscard]] Index size() const { return size_; }

 private:
  std::vector<double> storage_;
  Index size_;
  double* data_;
};

}  // namespace laplearn
