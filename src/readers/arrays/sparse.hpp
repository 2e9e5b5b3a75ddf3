#pragma once

#include <functional>
#include <string>
#include <vector>

#include "readers/reader.hpp"

namespace laplearn {

/// A matrix in compressed sparse rows, of which any part of each array can be read.
struct SparseArrays {
  std::string name;  ///< For messages.
  Index rows = 0;
  Index columns = 0;
  Index entries = 0;
  std::function<std::vector<Index>(Range)> pointers;
  std::function<std::vector<Index>(Range)> indices;
  std::function<std::vector<double>(Range)> values;
};

/// Entries that are not stored are zeros, and repeated ones add up.
Reader sparse_reader(const SparseArrays& arrays);

}  // namespace laplearn
