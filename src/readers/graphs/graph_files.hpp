#pragma once

/// Reading a mask, a prior or a true graph. graph_files.cpp chooses among the formats.

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "graph/adjacency.hpp"
#include "readers/graphs/vertex_names.hpp"
#include "readers/reader.hpp"

namespace laplearn {

using EdgeVisitor = std::function<void(const Edge&)>;

// Edge lists, in edge_list.cpp.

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
                const EdgeVisitor& visit, Index unnamed, Weights weights);

/// Collective. This rank's share of an edge list's edges, from a share of its bytes. It gives
/// nothing on one rank, or if the file is small, gzipped, Matrix Market or not in bytes of ASCII's
/// kind, or has any fault or a record that spans two shares. Only read_edges() can read those, or
/// say on which line the fault is.
std::optional<std::vector<Edge>> read_edges_together(const std::string& path, Index vertices,
                                                     const VertexNames& names, Weights weights);

/// The same rules for a list that is in memory. The first gives the vertex that each end stands
/// for, or a negative number. The second throws InputError if the weights' column is in doubt.
std::vector<Index> find_ends(const std::vector<std::string>& words, const VertexNames& names,
                             Index vertices);
Index weight_column(const std::string& list, const std::vector<std::string>& labels);

/// The position that a word stands for, or a negative number.
Index position_of(std::string_view word, Index vertices);

/// The separator of a file whose fields need not be numbers.
char separator_of_list(const std::string& path);

// Matrix Market files, in matrix_market.cpp.

bool is_matrix_market(const std::string& path);

/// Calls `visit` for each stored entry that is not zero, with positions from 0. The matrix must
/// have `vertices` rows and columns.
void read_matrix_market(const std::string& path, Index vertices, const EdgeVisitor& visit);

// Adjacency matrices from files or memory, in labelled_matrix.cpp.

struct MatrixUse {
  std::string name;    ///< For messages.
  Index vertices;      ///< Of the input.
  Index unnamed = -1;  ///< As for read_edges.
  /// Programs that write files make labels up or leave them out. So in a file, labels that name no
  /// vertex at all are ignored, and those of one side stand in for the other's.
  bool is_file = true;
};

/// Like read_edges. Rows and columns go by their labels, if the vertices have names, and an empty
/// cell is no edge. Returns a warning, or an empty text, about a matrix of another size.
std::string visit_matrix(const Reader& matrix, const MatrixUse& use, const VertexNames& names,
                         const EdgeVisitor& visit);

// Files of those, in adjacency_file.cpp.

/// A file of pairs, which a user gives as FILE or, to pick among its matrices, as FILE:DATASET.
struct GraphFile {
  std::string path;
  std::string dataset;

  explicit GraphFile(const std::string& name);
};

/// For a square matrix in any format that signals can have. Returns false for other text.
bool read_adjacency(const GraphFile& file, Index vertices, const VertexNames& names,
                    const EdgeVisitor& visit, Index unnamed);

// The graph in a result or in generated data, in stored_graph.cpp. A result's vertices are
// positions in its own input, and those of generated data are its rows.

bool is_stored_graph(const std::string& path);

/// All edges, between positions in an input of `vertices`.
std::vector<Edge> read_stored_edges(const std::string& path, Index vertices);
/// Collective. This rank's share of them.
std::vector<Edge> read_stored_edges(const Comm& comm, const std::string& path, Index vertices);

/// The edges of a result in memory, as a prior for an input with these names, or none. If the
/// result has them in other places, its vertices go by their names.
std::vector<Edge> prior_edges(const Result& result, Index vertices,
                              const std::vector<std::string>& names);

enum class OtherNames { allowed, refused };

/// Throws InputError if the file is a result with the input's names in other places, or, unless
/// that is allowed, with other names or another number of vertices. `names` are those from `first`
/// on.
void require_same_vertices(const std::string& path, Index vertices,
                           const std::vector<std::string>& names, Index first,
                           OtherNames other_names);

}  // namespace laplearn
