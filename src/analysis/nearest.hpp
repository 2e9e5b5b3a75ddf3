#pragma once

#include <vector>

#include "dense/matrix.hpp"
#include "laplearn/learn.hpp"

namespace laplearn {

/// For each row, the `count` others that are nearest, in no order. A sweep in this process finds
/// them exactly. There must be more rows than that, and all values must be finite.
std::vector<Index> nearest_neighbours(Matrix rows, Index count, const Callbacks& callbacks);

}  // namespace laplearn
