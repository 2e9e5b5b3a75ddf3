#include "baselines/baselines.hpp"
#include "baselines/logdet_solver.hpp"
#include "dense/kernels.hpp"
#include "graph/adjacency.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

constexpr Index kMostLogdetVertices = 2000;  // Set by hand: the time grows as n^3, on one rank.

/// Collective. On the root, (|x_i - x_j|^2 + 2 lambda) / p for i < j.
Matrix pair_costs(const Problem& problem, double lambda, double signals) {
  const Partition& partition = problem.partition();
  const Index n = partition.total();
  const Index columns = problem.x().cols;
  const Partition all_on_root = Partition::on_root(problem.comm(), n);
  const std::vector<double> x = partition.move_to(all_on_root, problem.x().values, columns);
  Matrix costs(all_on_root.count(), n);
  for (Index i = 0; i < costs.rows; ++i) {
    for (Index j = i + 1; j < n; ++j) {
      costs.row(i)[j] =
          (squared_distance(&x[i * columns], &x[j * columns], columns) + 2 * lambda) / signals;
    }
  }
  return costs;
}

void check_logdet_size(Index vertices) {
  if (vertices <= kMostLogdetVertices) return;
  refuse(
      "--model=logdet is dense and takes at most {} vertices, but the input has {}. Use --model "
      "sigrep, log-degree or balanced",
      with_commas(kMostLogdetVertices), with_commas(vertices));
}

}  // namespace

void check_logdet_input(Index vertices) {
  constexpr Index kMostShrinkage = 100;  // Set by hand: cleaning may yet drop most vertices.
  if (vertices > kMostShrinkage * kMostLogdetVertices) check_logdet_size(vertices);
}

Solution learn_logdet(const Problem& problem, const Options& options, Monitor& monitor) {
  const Monitor::Phase phase(monitor, "logdet");
  const Comm& comm = problem.comm();
  const Index n = problem.partition().total();
  check_logdet_size(n);
  const auto signals = static_cast<double>(problem.cleaner().shape().signals);
  constexpr double kUsualShareOfSpread = 0.1;  // Set by hand: more gives smaller weights.
  const double lambda =
      options.lambda.value_or(kUsualShareOfSpread * problem.spread() / static_cast<double>(n));
  Matrix costs = pair_costs(problem, lambda, signals);
  std::optional<LogdetSolver> solver;
  comm.on_root([&] { solver.emplace(std::move(costs), problem.squared_norm() / signals); });

  Solution solution;
  LogdetSolver::Report report;
  constexpr double kMargin = 100;  // Set by hand: extra digits are cheap for Newton's method.
  const double accuracy = options.tol / kMargin;
  for (int k = 1; k <= options.max_iter && report.residual > accuracy && !report.stalled; ++k) {
    const Stopwatch stopwatch;
    comm.on_root([&] { report = solver->step(); });
    comm.broadcast(std::span(&report, 1), 0);
    Iteration& row = solution.history.emplace_back();
    row.number = k;
    row.objective = report.objective;
    row.change = report.change;
    row.pair_residual = report.residual;
    row.edges = report.edges;
    row.candidates = report.candidates;
    row.seconds["logdet"] = comm.max(stopwatch.seconds());
    monitor.iteration(row);
    monitor.poll();
  }

  std::vector<PairWeight> found;
  for (const Edge& edge : comm.is_root() ? solver->edges() : std::vector<Edge>())
    found.push_back({{static_cast<Vertex>(edge.a), static_cast<Vertex>(edge.b)}, edge.weight});
  const auto [pairs, weights] =
      weighted_pairs(problem.partition(), deal_weights(problem.partition(), std::move(found)));
  solution.laplacian = laplacian_of(pairs, weights);
  Summary& summary = solution.summary;
  summary.status = report.residual <= options.tol ? Status::converged : Status::not_converged;
  if (summary.status != Status::converged) {
    // Newton's method on this smooth, convex problem stops gaining only at rounding error.
    summary.limited_by = report.stalled ? Limit::rounding : Limit::iterations;
    summary.limit = report.stalled
                        ? phrase("rounding keeps the residual at {:.1e}; raise --tol above that",
                                 report.residual)
                        : phrase("the residual was still falling, at {:.1e}; raise --max-iter",
                                 report.residual);
  }
  summary.lambda = lambda;
  summary.diagonal_shift = report.shift;
  summary.objective = report.objective;
  summary.gap = report.gap;
  summary.iterations = static_cast<int>(solution.history.size());
  return solution;
}

}  // namespace laplearn
