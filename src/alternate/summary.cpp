#include "alternate/summary.hpp"

#include <algorithm>
#include <tuple>

#include "alternate/y_step.hpp"
#include "graph/adjacency.hpp"
#include "text/format.hpp"

namespace laplearn {

Iteration latest_iteration(const Graphs& graphs, const Control& control, Seconds& reported) {
  Iteration row{.number = control.stop.iterations(),
                .objective = control.stop.smoothing().objective,
                .beta = beta_at(graphs.options, control.stop.theta()),
                .change = control.step.change,
                .pair_residual = control.step.residuals.pair,
                .vertex_residual = control.step.residuals.vertex,
                .admm_iterations = control.admm_iterations,
                .seconds = {}};
  for (const Graph& graph : graphs.all) {
    row.edges += graph.state.set.pairs.edges(graph.state.set.applied);
    row.candidates += graph.state.set.pairs.total();
    row.sweeps += graph.state.schedule.sweeps();
  }
  for (const Iteration& earlier : control.history) {
    row.admm_iterations -= earlier.admm_iterations;
    row.sweeps -= earlier.sweeps;
  }
  Seconds now = graphs.monitor.seconds();
  for (const char* phase : {"seed", "sweep", "admm", "newton", "ystep", "distances"})
    row.seconds[phase] = now[phase] - reported[phase];
  graphs.set(0).pairs.comm().max_each(row.seconds);
  reported = now;
  return row;
}

Laplacian applied_laplacian(const Task& task, const State& state) {
  const WorkingSet& set = state.set;
  return laplacian_of(set.pairs, set.applied, task.problem.ordering().original_vertices(set.pairs),
                      task.problem.partition());
}

Solution solution_of(const Task& task, const State& state, const Control& control,
                     const SweepWork& work) {
  const WorkingSet& set = state.set;
  Solution result;
  result.laplacian = applied_laplacian(task, state);
  result.history = control.history;
  result.work.pairs_swept = work.swept;
  result.work.pairs_awaited = work.awaited;
  result.work.candidates = set.pairs.size();
  result.y_tolerance = final_y_tolerance(task, state);
  Summary& summary = result.summary;
  summary.status = control.stop.converged() ? Status::converged : Status::not_converged;
  summary.alpha = task.options.alpha;
  summary.beta = beta_at(task.options, set.iterate.theta);
  summary.objective = control.stop.smoothing().objective;
  summary.gap = control.step.residuals.gap;
  summary.iterations = control.stop.iterations();
  summary.admm_iterations = control.admm_iterations;
  summary.sweeps = state.schedule.sweeps();
  if (task.model->fixes_degrees()) {
    summary.min_degree = task.model->needs().least_edges;
    result.multipliers = set.iterate.multipliers;
    task.problem.ordering().to_original(result.multipliers);
  }
  std::tie(summary.limited_by, summary.limit) = control.stop.limit(control.step);
  if (task.target)
    summary.notes =
        task.target->notes(set.pairs.edges(set.applied), task.target->count(set.pairs, set.applied),
                           task.model->needs().least_edges, set.prior.weight > 0);
  const std::vector<double> degrees = set.pairs.degrees(set.applied);
  if (const auto isolated =
          set.pairs.comm().sum<Index>(std::count(degrees.begin(), degrees.end(), 0.0))) {
    summary.notes.push_back(
        phrase("{} isolated{}; --model=log-degree isolates none, nor does --model=balanced",
               counted(isolated, "vertex is", "vertices are"),
               !task.options.beta && 2 * isolated > task.problem.partition().total()
                   ? ", since the densest regions have taken all the edges"
                   : ""));
  }
  return result;
}

}  // namespace laplearn
