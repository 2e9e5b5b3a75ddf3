#pragma once

#include <string>
#include <vector>

#include "graph/adjacency.hpp"

namespace laplearn {

/// A v5 MAT-file with the sparse matrices W and L, `index` counting from 1, and any `names`.
void write_matlab(const std::string& path, const Vertices& vertices,
                  const std::vector<Edge>& edges);

}  // namespace laplearn
