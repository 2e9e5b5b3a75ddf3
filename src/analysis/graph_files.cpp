#include <algorithm>
#include <cmath>
#include <tuple>

#include "io/files.hpp"
#include "io/result_file.hpp"
#include "laplearn/analysis.hpp"
#include "readers/edge_list.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

using EdgeVisitor = std::function<void(const Edge&)>;

/// An HDF5 file's graph is over its own input's positions if it is a result, else over its rows.
void read_any_graph(const std::string& path, Index vertices, const std::vector<std::string>& names,
                    const EdgeVisitor& visit, Index unnamed = -1) {
  check_readable(path);
  if (!h5::Node::is_hdf5(path)) {
    read_edges(path, vertices, names, visit, unnamed);
    return;
  }
  const h5::Node root = h5::Node::open(path);
  const Laplacian laplacian = read_laplacian(root.at("laplacian"));
  std::vector<Index> positions;
  if (const auto index = root.find("vertices/index"))
    positions = index->read<Index>({0, laplacian.vertices});
  const auto outside = [&](Index position) { return position < 0 || position >= vertices; };
  if (positions.empty() ? laplacian.vertices != vertices
                        : std::any_of(positions.begin(), positions.end(), outside)) {
    refuse("{} has {} vertices, but the input has {}", path, with_commas(laplacian.vertices),
           with_commas(vertices));
  }
  for (const Edge& edge : edges_of(laplacian)) {
    visit(positions.empty() ? edge : Edge{positions[edge.a], positions[edge.b], edge.weight});
  }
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
  Index count = 0;
  read_any_graph(path, vertices, source.names({0, vertices}), [&](const Edge& edge) {
    if (count++ % shares == share) pairs.emplace_back(edge.a, edge.b);
  });
  return pairs;
}

}  // namespace laplearn
