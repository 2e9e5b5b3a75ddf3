#include <algorithm>
#include <cmath>
#include <filesystem>
#include <utility>

#include "io/result_file.hpp"
#include "laplearn/analysis.hpp"
#include "readers/graphs/graph_files.hpp"
#include "system/launch.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

void read_any_graph(const std::string& path, Index vertices, const std::vector<std::string>& names,
                    const EdgeVisitor& visit, Index unnamed = -1) {
  if (is_stored_graph(path)) {
    require_same_vertices(path, vertices, names, 0, OtherNames::allowed);
    std::ranges::for_each(read_stored_edges(path, vertices), visit);
    return;
  }
  const VertexNames known(names);
  if (!read_adjacency(GraphFile(path), vertices, known, visit, unnamed))
    read_edges(path, vertices, known, visit, unnamed, Weights::incidental);
}

/// Passes on one in every `shares` of the edges that it is shown.
EdgeVisitor taking_share(int share, int shares, const EdgeVisitor& visit) {
  return [=, count = Index{0}](const Edge& edge) mutable {
    if (count++ % shares == share) visit(edge);
  };
}

/// Collective. Visits this rank's share of the edges.
void read_share(MPI_Comm comm, const std::string& path, const SignalSource& source, Weights weights,
                const EdgeVisitor& visit) {
  start_mpi();
  const OwnedComm copy = Comm(comm).duplicate();
  const Comm all = copy.view();
  const OutOfMemoryGuard guard(all.get());
  const Index vertices = source.info().vertices;
  const Range mine = source.info().local_vertices.value_or(Partition::even(all, vertices).mine());
  bool stored = false;
  std::vector<std::string> names;
  all.agree([&] {
    stored = is_stored_graph(path);
    if (mine.size() > 0) names = source.names(mine);
  });
  if (!stored) {
    const VertexNames known(std::exchange(names, {}), mine.begin, all);
    const EdgeVisitor share = taking_share(all.rank(), all.size(), visit);
    if (read_adjacency(GraphFile(path), vertices, known, share, -1)) return;
    if (const auto edges = read_edges_together(path, vertices, known, weights)) {
      std::ranges::for_each(*edges, visit);
    } else {
      read_edges(path, vertices, known, share, -1, weights);
    }
    return;
  }
  const OtherNames others =
      weights == Weights::strengths ? OtherNames::refused : OtherNames::allowed;
  all.agree([&] { require_same_vertices(path, vertices, names, mine.begin, others); });
  std::ranges::for_each(read_stored_edges(all, path, vertices), visit);
}

EdgeVisitor keeping_in(std::vector<VertexPair>& pairs) {
  return [&pairs](const Edge& edge) { pairs.emplace_back(edge.a, edge.b); };
}

}  // namespace

Laplacian read_truth(const std::string& path, const Result& result) {
  const Index inputs = input_vertices(result.summary.shape);
  std::vector<Index> rows(inputs, -1);
  std::vector<std::string> names(result.vertices.names.empty() ? 0 : inputs);
  for (Index row = 0; row < std::ssize(result.vertices.index); ++row) {
    const Index position = result.vertices.index[row];
    if (position < 0 || position >= inputs) refuse("the result's /vertices/index is out of range");
    rows[position] = row;
    if (!names.empty()) names[position] = result.vertices.names[row];
  }
  const auto removed = std::find(rows.begin(), rows.end(), -1);
  // Signs and the diagonal are dropped, so that an adjacency matrix and a Laplacian give the same
  // edges.
  std::vector<Edge> edges;
  read_any_graph(
      path, inputs, names,
      [&](const Edge& edge) {
        const auto [a, b] = std::minmax(rows[edge.a], rows[edge.b]);
        if (a >= 0 && a != b) edges.push_back({a, b, std::abs(edge.weight)});
      },
      removed == rows.end() ? -1 : removed - rows.begin());
  const auto ends = [](const Edge& edge) { return std::pair(edge.a, edge.b); };
  std::ranges::stable_sort(edges, {}, ends);
  edges.erase(std::unique(edges.begin(), edges.end(),
                          [&](const Edge& x, const Edge& y) { return ends(x) == ends(y); }),
              edges.end());
  return laplacian_of(result.laplacian.vertices, edges);
}

std::vector<VertexPair> read_mask(const std::string& path, const SignalSource& source, int share,
                                  int shares) {
  const Index vertices = source.info().vertices;
  std::vector<VertexPair> pairs;
  read_any_graph(path, vertices, source.names({0, vertices}),
                 taking_share(share, shares, keeping_in(pairs)));
  return pairs;
}

std::vector<VertexPair> read_mask(MPI_Comm comm, const std::string& path,
                                  const SignalSource& source) {
  std::vector<VertexPair> pairs;
  read_share(comm, path, source, Weights::incidental, keeping_in(pairs));
  return pairs;
}

PriorGraph read_prior(MPI_Comm comm, const std::string& path, const SignalSource& source) {
  std::error_code error;
  PriorGraph prior{{}, std::filesystem::absolute(path, error)};
  read_share(comm, path, source, Weights::strengths, [&](const Edge& edge) {
    prior.pairs.push_back({edge.a, edge.b, edge.weight});
  });
  return prior;
}

}  // namespace laplearn
