#include <algorithm>
#include <optional>

#include "analysis/random_graphs.hpp"
#include "analysis/sampler.hpp"
#include "io/rehearsal.hpp"
#include "io/result_file.hpp"
#include "parallel/runtime.hpp"
#include "prepare/panels/footprint.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// A rank that draws signals holds the whole graph and its factor.
constexpr double kBytesPerEdge = 350;

/// Collective. The ranks that draw, the root first: on each node as many as half its memory holds.
std::vector<int> drawing_ranks(const Partition& partition, const GeneratorOptions& options,
                               double edges) {
  const Comm& comm = partition.comm();
  const OwnedComm node = comm.node();
  const double rows =
      8 * static_cast<double>(partition.largest()) * static_cast<double>(options.signals);
  const double graph = kBytesPerEdge * edges;
  const auto budget = static_cast<double>(memory_budget(comm, 0));
  const double spare = (budget - rows) * static_cast<double>(comm.min<Index>(node.view().size()));
  if (graph > spare) {
    refuse(
        "about {:.3g} edges and {} need {} of memory a rank and {} more a node, but a rank has {}",
        edges, counted(options.signals, "signal"), as_size(rows), as_size(graph), as_size(budget));
  }
  const bool draws = node.view().is_root() || (node.view().rank() + 1) * graph <= spare / 2;
  std::vector<int> ranks = comm.all_gather<int>(std::vector<int>(draws ? 1 : 0, comm.rank()));
  ranks.resize(std::min(std::ssize(ranks), options.signals));
  return ranks;
}

/// Collective. This rank's rows of a graph that the root has.
Generated spread_graph(const Partition& partition, const Laplacian& whole,
                       std::vector<double> coordinates) {
  const Comm& comm = partition.comm();
  std::vector<Index> lengths(comm.is_root() ? whole.rows() : 0);
  for (Index i = 0; i < std::ssize(lengths); ++i)
    lengths[i] = whole.indptr[i + 1] - whole.indptr[i];
  const Partition on_root = Partition::of_counts(comm, std::ssize(lengths));
  Generated part;
  if (comm.any(!coordinates.empty()))
    part.coordinates = on_root.move_to(partition, std::move(coordinates), 2);
  Laplacian& truth = part.truth;
  truth.vertices = partition.total();
  truth.first_row = partition.first();
  for (const Index length : on_root.move_to(partition, std::move(lengths), 1)) {
    truth.indptr.push_back(truth.indptr.back() + length);
  }
  const Partition entries = Partition::of_counts(comm, truth.indptr.back());
  const Partition entries_on_root = Partition::on_root(comm, entries.total());
  truth.indices = entries_on_root.move_to(entries, whole.indices, 1);
  truth.data = entries_on_root.move_to(entries, whole.data, 1);
  return part;
}

/// The ranks share out the signals, not the vertices: each signal then comes from one serial
/// computation, whose bits do not depend on the number of ranks.
Generated generate_rows(const Comm& comm, const GeneratorOptions& options) {
  const double edges = check_generator(options);
  const Partition partition = Partition::even(comm, options.vertices);
  const std::vector<int> drawing = drawing_ranks(partition, options, edges);
  const Index turn = std::find(drawing.begin(), drawing.end(), comm.rank()) - drawing.begin();
  DrawnGraph graph;
  Laplacian whole;
  std::optional<SmoothSampler> sampler;
  comm.agree([&] {
    if (turn == std::ssize(drawing)) return;
    graph = draw_graph(options);
    whole = laplacian_of(options.vertices, graph.edges);
    const bool tree = options.graph == RandomGraph::barabasi_albert && options.attach == 1;
    sampler.emplace(whole, graph.edges, tree || options.graph == RandomGraph::rbf);
  });
  if (!comm.is_root()) {
    release(whole);
    release(graph.coordinates);
  }
  Generated generated = spread_graph(partition, whole, std::move(graph.coordinates));
  release(whole);
  const Index rows = partition.count();
  comm.agree([&] { generated.signals.resize(rows * options.signals); });
  for (Index first = 0; first < options.signals; first += std::ssize(drawing)) {
    std::vector<std::vector<double>> outgoing(comm.size());
    comm.agree([&] {
      if (!sampler || first + turn >= options.signals) return;
      Random random(options.seed, 1 + first + turn);
      std::vector<double> signal = sampler->draw(random);
      for (double& value : signal) value += options.noise * random.normal();
      for (int r = 0; r < comm.size(); ++r) {
        outgoing[r].assign(signal.begin() + partition.range(r).begin,
                           signal.begin() + partition.range(r).end);
      }
    });
    const std::vector<double> arrived = comm.exchange(outgoing);
    for (Index k = 0; k < std::ssize(arrived); ++k) {
      generated.signals[k % rows * options.signals + first + k / rows] = arrived[k];
    }
  }
  return generated;
}

}  // namespace

Generated generate(MPI_Comm comm, const GeneratorOptions& options) {
  const Runtime runtime(comm);
  return generate_rows(runtime.comm(), options);
}

std::int64_t generate_to_file(MPI_Comm comm, const GeneratorOptions& options,
                              const std::string& path) {
  const Runtime runtime(comm);
  rehearse_writing(runtime.comm(), path);
  const Generated generated = generate_rows(runtime.comm(), options);
  h5::Writer writer(runtime.comm());
  writer.attribute("/", "seed", std::to_string(options.seed));
  writer.attribute("/", "noise", options.noise);
  writer.add<double>("/X", generated.signals, options.signals);
  add_laplacian(writer, runtime.comm(), generated.truth);
  if (options.graph == RandomGraph::rbf)
    writer.add<double>("/coordinates", generated.coordinates, 2);
  writer.write(path);
  return runtime.comm().sum(std::ssize(generated.truth.data) - generated.truth.rows()) / 2;
}

}  // namespace laplearn
