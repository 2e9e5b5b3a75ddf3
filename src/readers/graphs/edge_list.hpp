#pragma once

#include <functional>
#include <string>
#include <vector>

#include "graph/adjacency.hpp"
#include "readers/graphs/vertex_names.hpp"
#include "readers/tables/records.hpp"

namespace laplearn {

/// What the weights of a list are wanted for.
enum class Weights {
  incidental,
  strengths  ///< They shape a graph, so a header must leave no doubt which column has them.
};

/// Calls `visit` for each edge of an edge list or a Matrix Market file, with its ends as positions
/// in the input, which has `vertices` of them. An edge list gives the ends as `names`, or as
/// positions from 0. A weight that is not given is 1. If the names of some vertices are not known,
/// `unnamed` is the position that any other name stands for. Collective if the names are.
void read_edges(const std::string& path, Index vertices, const VertexNames& names,
                const std::function<void(const Edge&)>& visit, Index unnamed, Weights weights);

/// The same rules for a list that is in memory. The first gives the vertex that each end stands
/// for, or a negative number. The second throws InputError if the weights' column is in doubt.
std::vector<Index> find_ends(const std::vector<std::string>& words, const VertexNames& names,
                             Index vertices);
Index weight_column(const std::string& list, const std::vector<std::string>& labels);

/// The separator of a file whose fields need not be numbers.
char separator_of_list(const std::string& path);

}  // namespace laplearn
