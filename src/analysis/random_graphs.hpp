#pragma once

#include <vector>

#include "graph/adjacency.hpp"
#include "laplearn/analysis.hpp"

namespace laplearn {

struct DrawnGraph {
  std::vector<Edge> edges;  ///< Each once, scaled so that the Laplacian has trace n.
  std::vector<double> coordinates;
};

/// Throws InputError if the options break a rule. Returns the expected number of edges.
double check_generator(const GeneratorOptions& options);

/// In time proportional to the vertices and edges.
DrawnGraph draw_graph(const GeneratorOptions& options);

}  // namespace laplearn
