#pragma once

/// Making test data, and judging, clustering, extending and exporting a graph. Those that take no
/// communicator work on a whole result in one process, as load() and gather() give it.

#include <mpi.h>

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "laplearn/callbacks.hpp"
#include "laplearn/result.hpp"

namespace laplearn {

enum class RandomGraph { rbf, erdos_renyi, barabasi_albert };

/// The defaults are the paper's. Above 100 vertices they would give a dense graph, so `degree` then
/// defaults to 10.
struct GeneratorOptions {
  RandomGraph graph = RandomGraph::rbf;
  std::int64_t vertices = 20;
  std::int64_t signals = 100;
  double noise = 0.5;  ///< A standard deviation.
  std::uint64_t seed = 0;
  std::optional<double> width;        ///< Of the RBF kernel: 0.5. Weights below 0.75 are cut.
  std::optional<double> probability;  ///< Of an Erdos-Renyi edge: 0.2.
  std::optional<double> degree;       ///< Sets either of those for this expected mean degree.
  int attach = 1;                     ///< Barabasi-Albert edges for each new vertex.
};

/// One rank's rows of generated data.
struct Generated {
  Laplacian truth;                  ///< Scaled to trace n.
  std::vector<double> signals;      ///< Drawn from N(0, pinv(L) + noise^2 I).
  std::vector<double> coordinates;  ///< Two a vertex, for the RBF graph.
};

/// Collective. A seed gives the same bits on any number of ranks.
Generated generate(MPI_Comm comm, const GeneratorOptions& options);

/// Collective. Writes /X, /laplacian and any /coordinates. Returns the number of edges.
std::int64_t generate_to_file(MPI_Comm comm, const GeneratorOptions& options,
                              const std::string& path);

/// Over all n (n - 1) / 2 pairs.
struct GraphScores {
  double precision = 0;
  double recall = 0;
  double f_measure = 0;
  double nmi = 0;
  double frobenius_error = 0;  ///< |L - L_true|, not squared.
  std::int64_t edges = 0;
  std::int64_t true_edges = 0;
};

/// Learned weights below `prune` count as no edge.
GraphScores evaluate(const Laplacian& learned, const Laplacian& truth, double prune = 1e-4);

/// A true graph on the result's vertices, from an HDF5 file with /laplacian, a Matrix Market file,
/// an edge list, or a square matrix in any format that open_signals reads. FILE:DATASET picks one.
Laplacian read_truth(const std::string& path, const Result& result);

/// Collective. This rank's share of the pairs in such a file, for Options::mask. No rank holds all
/// the names or all the pairs.
std::vector<VertexPair> read_mask(MPI_Comm comm, const std::string& path,
                                  const SignalSource& source);

/// The same with no communication. Of `shares` callers each gets its own `share`, but holds all
/// names.
std::vector<VertexPair> read_mask(const std::string& path, const SignalSource& source,
                                  int share = 0, int shares = 1);

/// Collective. This rank's share of the weighted pairs in such a file, for Options::prior. A result
/// must be of the same vertices.
PriorGraph read_prior(MPI_Comm comm, const std::string& path, const SignalSource& source);

struct LabelScores {
  double nmi = 0;
  double purity = 0;
  double rand_index = 0;
};

LabelScores evaluate_labels(std::span<const std::int64_t> labels,
                            std::span<const std::int64_t> truth);

/// Ng-Jordan-Weiss spectral clustering. Labels count from 0 in order of first appearance. Isolated
/// vertices and components under a twentieth of a mean cluster would each use up a cluster, so they
/// go by their signals: with the nearest vertex that the graph places, or as a cluster of their own
/// if many lie together far from all such. They get -1 if the result has no signals.
std::vector<std::int64_t> spectral_clusters(const Result& result, int clusters,
                                            std::uint64_t seed = 0);

/// The best of several runs of k-means on rows of `columns` values.
std::vector<std::int64_t> kmeans_clusters(std::span<const double> rows, std::int64_t columns,
                                          int clusters, std::uint64_t seed = 0);

/// New vertices' edges to the rows of a result, as CSR with one row a new vertex.
struct Attachment {
  std::vector<std::int64_t> indptr{0};
  std::vector<std::int64_t> indices;
  std::vector<double> weights;
};

/// Each new vertex gets the weights that the L-step would give it if the result's multipliers
/// stayed as they are. Its signals are scaled as the input's were, but not smoothed. One with no
/// values gets no edges. The result must be of a model that smooths, with its signals, and
/// without a prior or coupling.
Attachment attach(const Result& result, const SignalSource& new_vertices,
                  const Callbacks& callbacks = {});

enum class ExportFormat { csv, matrix_market, graphml, matlab };

/// Writes the edges whose weight is at least `prune`, and returns how many there are.
std::int64_t export_graph(const Result& result, const std::string& path, ExportFormat format,
                          double prune = 0);

}  // namespace laplearn
