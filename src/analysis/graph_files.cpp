#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "io/files.hpp"
#include "io/result_file.hpp"
#include "laplearn/analysis.hpp"
#include "parallel/launch.hpp"
#include "readers/adjacency_file.hpp"
#include "readers/edge_list.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

using EdgeVisitor = std::function<void(const Edge&)>;

/// A result, or generated data.
bool is_hdf5_graph(const std::string& path) {
  const GraphFile file(path);
  check_readable(file.path);
  return file.dataset.empty() && h5::Node::is_hdf5(path) &&
         h5::Node::open(path).find("laplacian/indptr");
}

/// Collective if the names are.
void read_matrix_or_list(const std::string& path, Index vertices, const VertexNames& names,
                         const EdgeVisitor& visit, Index unnamed = -1) {
  if (read_adjacency(GraphFile(path), vertices, names, visit, unnamed)) return;
  read_edges(path, vertices, names, visit, unnamed);
}

/// Rows of an HDF5 file's graph, which is over its own input's positions if it is a result, and
/// else over its rows.
struct StoredRows {
  std::vector<Edge> edges;  // Between the file's rows.
  std::vector<Index> positions;
};

StoredRows read_stored_rows(const std::string& path, Index vertices, std::optional<Range> wanted) {
  const h5::Node root = h5::Node::open(path);
  const Laplacian laplacian = read_laplacian(root.at("laplacian"), wanted);
  const Range rows{laplacian.first_row, laplacian.first_row + laplacian.rows()};
  const std::optional<h5::Node> index = root.find("vertices/index");
  std::vector<Index> positions(rows.size());
  std::iota(positions.begin(), positions.end(), rows.begin);
  if (index) positions = index->read<Index>(rows);
  const auto outside = [&](Index position) { return position < 0 || position >= vertices; };
  if (index ? std::any_of(positions.begin(), positions.end(), outside)
            : laplacian.vertices != vertices) {
    refuse("{} has {} vertices, but the input has {}", path, with_commas(laplacian.vertices),
           with_commas(vertices));
  }
  return {edges_of(laplacian), std::move(positions)};
}

void read_any_graph(const std::string& path, Index vertices, const std::vector<std::string>& names,
                    const EdgeVisitor& visit, Index unnamed = -1) {
  if (!is_hdf5_graph(path)) {
    read_matrix_or_list(path, vertices, VertexNames(names), visit, unnamed);
    return;
  }
  const StoredRows stored = read_stored_rows(path, vertices, std::nullopt);
  for (const Edge& edge : stored.edges) {
    visit({stored.positions[edge.a], stored.positions[edge.b], edge.weight});
  }
}

/// Collective. The pairs of this rank's share of the file's rows.
std::vector<VertexPair> read_stored_pairs(const Comm& comm, const std::string& path,
                                          Index vertices) {
  Index rows = 0;
  comm.agree([&] { rows = h5::Node::open(path).at("laplacian/indptr").length() - 1; });
  const Partition partition = Partition::even(comm, std::max<Index>(rows, 0));
  StoredRows stored;
  comm.agree([&] { stored = read_stored_rows(path, vertices, partition.mine()); });
  std::vector<Index> ends;
  for (const Edge& edge : stored.edges) ends.insert(ends.end(), {edge.a, edge.b});
  ends = partition.fetch<Index>(stored.positions, ends);
  std::vector<VertexPair> pairs;
  for (std::size_t k = 0; k < ends.size(); k += 2) pairs.emplace_back(ends[k], ends[k + 1]);
  return pairs;
}

/// Keeps one in every `shares` of the edges that it is shown.
EdgeVisitor keeping_share(int share, int shares, std::vector<VertexPair>& pairs) {
  return [=, &pairs, count = Index{0}](const Edge& edge) mutable {
    if (count++ % shares == share) pairs.emplace_back(edge.a, edge.b);
  };
}

}  // namespace

Laplacian read_truth(const std::string& path, const Result& result) {
  const Shape& shape = result.summary.shape;
  const Index inputs =
      shape.vertices + shape.empty_vertices + shape.incomplete_vertices + shape.merged_vertices;
  std::vector<Index> rows(inputs, -1);
  std::vector<std::string> names(result.vertices.names.empty() ? 0 : inputs);
  for (Index row = 0; row < std::ssize(result.vertices.index); ++row) {
    const Index position = result.vertices.index[row];
    if (position < 0 || position >= inputs) refuse("the result's /vertices/index is out of range");
    rows[position] = row;
    if (!names.empty()) names[position] = result.vertices.names[row];
  }
  const auto removed = std::find(rows.begin(), rows.end(), -1);
  // An adjacency matrix and a Laplacian then give the same edges.
  std::vector<Edge> edges;
  read_any_graph(
      path, inputs, names,
      [&](const Edge& edge) {
        const auto [a, b] = std::minmax(rows[edge.a], rows[edge.b]);
        if (a >= 0 && a != b) edges.push_back({a, b, std::abs(edge.weight)});
      },
      removed == rows.end() ? -1 : removed - rows.begin());
  const auto ends = [](const Edge& edge) { return std::tie(edge.a, edge.b); };
  std::stable_sort(edges.begin(), edges.end(),
                   [&](const Edge& x, const Edge& y) { return ends(x) < ends(y); });
  edges.erase(std::unique(edges.begin(), edges.end(),
                          [&](const Edge& x, const Edge& y) { return ends(x) == ends(y); }),
              edges.end());
  return laplacian_of(result.laplacian.vertices, edges);
}

std::vector<VertexPair> read_mask(const std::string& path, const SignalSource& source, int share,
                                  int shares) {
  const Index vertices = source.info().vertices;
  std::vector<VertexPair> pairs;
  read_any_graph(path, vertices, source.names({0, vertices}), keeping_share(share, shares, pairs));
  return pairs;
}

std::vector<VertexPair> read_mask(MPI_Comm comm, const std::string& path,
                                  const SignalSource& source) {
  start_mpi();
  const OwnedComm copy = Comm(comm).duplicate();
  const Comm all = copy.view();
  const Index vertices = source.info().vertices;
  bool stored = false;
  all.agree([&] { stored = is_hdf5_graph(path); });
  if (stored) return read_stored_pairs(all, path, vertices);
  const Range mine = source.info().local_vertices.value_or(Partition::even(all, vertices).mine());
  std::vector<std::string> names;
  all.agree([&] {
    if (mine.size() > 0) names = source.names(mine);
  });
  std::vector<VertexPair> pairs;
  read_matrix_or_list(path, vertices, VertexNames(names, mine.begin, all),
                      keeping_share(all.rank(), all.size(), pairs));
  return pairs;
}

}  // namespace laplearn
