#include <Eigen/IterativeLinearSolvers>
#include <Eigen/SparseCholesky>
#include <algorithm>
#include <optional>

#include "analysis/random.hpp"
#include "analysis/random_graphs.hpp"
#include "graph/components.hpp"
#include "io/files.hpp"
#include "io/result_file.hpp"
#include "parallel/runtime.hpp"
#include "prepare/panels/footprint.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// Draws from N(0, pinv(L)) with no eigendecomposition: with B the signed incidence matrix and g
/// white noise on the edges, pinv(L) B' sqrt(W) g has covariance pinv(L) L pinv(L) = pinv(L).
class SmoothSampler {
 public:
  /// `factorise` suits trees and planar graphs. Others fill in, but suit conjugate gradients.
  /// The edges must outlive the sampler.
  SmoothSampler(const Laplacian& laplacian, const std::vector<Edge>& edges, bool factorise)
      : edges_(edges), components_(component_labels(laplacian)), factorised_(factorise) {
    const Index n = laplacian.vertices;
    matrix_ = Eigen::Map<const Sparse>(n, n, std::ssize(laplacian.data), laplacian.indptr.data(),
                                       laplacian.indices.data(), laplacian.data.data());
    // Tying one vertex of each component to the ground makes the matrix definite. No current flows
    // there, since the right-hand side sums to zero on each component.
    for (Index i = 0; i < n; ++i) matrix_.coeffRef(i, i) += components_[i] == i ? 1 : 0;
    if (factorise) {
      direct_.compute(matrix_);
    } else {
      iterative_.setTolerance(1e-12).setMaxIterations(100'000).compute(matrix_);
    }
  }
  /// The iterative solver refers to the matrix.
  SmoothSampler(const SmoothSampler&) = delete;
  SmoothSampler& operator=(const SmoothSampler&) = delete;

  [[nodiscard]] std::vector<double> draw(Random& random) const {
    const Index n = std::ssize(components_);
    Eigen::VectorXd currents = Eigen::VectorXd::Zero(n);
    for (const Edge& edge : edges_) {
      const double current = std::sqrt(edge.weight) * random.normal();
      currents[edge.a] += current;
      currents[edge.b] -= current;
    }
    std::vector<double> signal(n);
    if (factorised_) {
      Eigen::VectorXd::Map(signal.data(), n) = direct_.solve(currents);
    } else {
      Eigen::VectorXd::Map(signal.data(), n) = iterative_.solve(currents);
    }
    if ((factorised_ ? direct_.info() : iterative_.info()) != Eigen::Success) {
      throw Error("the solve for a generated signal failed");
    }
    std::vector<double> sums(n);
    std::vector<double> sizes(n);
    for (Index i = 0; i < n; ++i) {
      sums[components_[i]] += signal[i];
      ++sizes[components_[i]];
    }
    for (Index i = 0; i < n; ++i) signal[i] -= sums[components_[i]] / sizes[components_[i]];
    return signal;
  }

 private:
  using Sparse = Eigen::SparseMatrix<double, Eigen::ColMajor, Index>;
  const std::vector<Edge>& edges_;
  std::vector<Index> components_;
  bool factorised_;
  Sparse matrix_;
  Eigen::SimplicialLDLT<Sparse> direct_;
  Eigen::ConjugateGradient<Sparse, Eigen::Lower | Eigen::Upper> iterative_;
};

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
