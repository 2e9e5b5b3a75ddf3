#include <optional>

#include "analysis/random_graphs.hpp"
#include "analysis/sampler.hpp"
#include "io/rehearsal.hpp"
#include "io/result_file.hpp"
#include "parallel/memory.hpp"
#include "parallel/runtime.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// Every rank holds the graph and its factor.
constexpr double kBytesPerEdge = 350;

Laplacian rows_of(const Laplacian& whole, Range rows) {
  const Range entries{whole.indptr[rows.begin], whole.indptr[rows.end]};
  Laplacian part{whole.vertices,
                 rows.begin,
                 {whole.indptr.begin() + rows.begin, whole.indptr.begin() + rows.end + 1},
                 {whole.indices.begin() + entries.begin, whole.indices.begin() + entries.end},
                 {whole.data.begin() + entries.begin, whole.data.begin() + entries.end}};
  for (Index& offset : part.indptr) offset -= entries.begin;
  return part;
}

/// The ranks share out the signals, not the vertices: each signal then comes from one serial
/// computation, whose bits do not depend on the number of ranks.
Generated generate_rows(const Comm& comm, const GeneratorOptions& options) {
  const double edges = check_generator(options);
  const Partition partition = Partition::even(comm, options.vertices);
  const double bytes = kBytesPerEdge * edges + 8 * static_cast<double>(partition.largest()) *
                                                   static_cast<double>(options.signals);
  const auto budget = static_cast<double>(memory_budget(comm, 0));
  if (bytes > budget) {
    refuse("about {:.3g} edges and {} need {} of memory a rank, but there are {}", edges,
           counted(options.signals, "signal"), as_size(bytes), as_size(budget));
  }
  const DrawnGraph graph = draw_graph(options);
  const Range mine = partition.mine();
  Generated generated;
  std::optional<SmoothSampler> sampler;
  comm.agree([&] {
    const Laplacian whole = laplacian_of(options.vertices, graph.edges);
    generated.truth = rows_of(whole, mine);
    generated.signals.resize(mine.size() * options.signals);
    const bool tree = options.graph == RandomGraph::barabasi_albert && options.attach == 1;
    sampler.emplace(whole, graph.edges, tree || options.graph == RandomGraph::rbf);
  });
  if (!graph.coordinates.empty()) {
    generated.coordinates.assign(graph.coordinates.begin() + 2 * mine.begin,
                                 graph.coordinates.begin() + 2 * mine.end);
  }
  for (Index first = 0; first < options.signals; first += comm.size()) {
    std::vector<std::vector<double>> outgoing(comm.size());
    comm.agree([&] {
      if (first + comm.rank() >= options.signals) return;
      Random random(options.seed, 1 + first + comm.rank());
      std::vector<double> signal = sampler->draw(random);
      for (double& value : signal) value += options.noise * random.normal();
      for (int r = 0; r < comm.size(); ++r) {
        outgoing[r].assign(signal.begin() + partition.range(r).begin,
                           signal.begin() + partition.range(r).end);
      }
    });
    const std::vector<double> arrived = comm.exchange(outgoing);
    for (Index k = 0; k < std::ssize(arrived); ++k) {
      generated.signals[k % mine.size() * options.signals + first + k / mine.size()] = arrived[k];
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
