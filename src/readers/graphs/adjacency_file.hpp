#pragma once

#include <functional>
#include <string>

#include "graph/adjacency.hpp"
#include "readers/graphs/vertex_names.hpp"

namespace laplearn {

/// A file of pairs, which a user gives as FILE or, to pick among its matrices, as FILE:DATASET.
struct GraphFile {
  std::string path;
  std::string dataset;

  explicit GraphFile(const std::string& name);
};

/// Like read_edges, for a square matrix in any format that signals can have. Its rows and columns
/// go by their names, if they and the vertices have them. Returns false for text that is no matrix.
bool read_adjacency(const GraphFile& file, Index vertices, const VertexNames& names,
                    const std::function<void(const Edge&)>& visit, Index unnamed = -1);

}  // namespace laplearn
