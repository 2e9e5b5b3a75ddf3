#pragma once

/// The graph in a result or in generated data. It is over its own input's positions if it is a
/// result, and else over its rows.

#include <string>
#include <vector>

#include "graph/adjacency.hpp"

namespace laplearn {

bool is_stored_graph(const std::string& path);

/// All edges, between positions in an input of `vertices`.
std::vector<Edge> read_stored_edges(const std::string& path, Index vertices);
/// Collective. This rank's share of them.
std::vector<Edge> read_stored_edges(const Comm& comm, const std::string& path, Index vertices);

/// Throws InputError unless the result was learned from an input of this many vertices.
void require_same_input_size(const std::string& graph, const Summary& summary, Index vertices);

enum class OtherNames { allowed, refused };

/// Throws InputError if the file is a result with the input's names in other places, or, unless
/// that is allowed, with other names or another number of vertices. `names` are those from `first`
/// on.
void require_same_vertices(const std::string& path, Index vertices,
                           const std::vector<std::string>& names, Index first,
                           OtherNames other_names);

}  // namespace laplearn
