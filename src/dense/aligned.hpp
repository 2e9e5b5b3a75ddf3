#pragma once

#include <memory>

#include "dense/matrix.hpp"

namespace laplearn {

/// Room for values, which are not cleared. They start on a cache line, so that short rows take as
/// few lines as they can.
class AlignedValues {
 public:
  explicit AlignedValues(Index size)
      : storage_(std::make_unique_for_overwrite<double[]>(size + kLineDoubles)), size_(size) {
    void* start = storage_.get();
    std::size_t room = (size + kLineDoubles) * sizeof(double);
    ask_for_huge_pages(start, room);
    data_ = static_cast<double*>(std::align(kLineDoubles * sizeof(double), 0, start, room));
  }

  [[nodiscard]] double* data() const { return data_; }
  [[nodiscard]] Index size() const { return size_; }

 private:
  std::unique_ptr<double[]> storage_;
  Index size_;
  double* data_;
};

}  // namespace laplearn
