#pragma once

#include <functional>
#include <string>

#include "graph/adjacency.hpp"

namespace laplearn {

bool is_matrix_market(const std::string& path);

/// Calls `visit` for each stored entry that is not zero, with positions from 0. The matrix must
/// have `vertices` rows and columns.
void read_matrix_market(const std::string& path, Index vertices,
                        const std::function<void(const Edge&)>& visit);

}  // namespace laplearn
