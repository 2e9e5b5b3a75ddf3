#include "alternate/record.hpp"

#include <algorithm>

#include "alternate/y_step.hpp"
#include "graph/adjacency.hpp"
#include "text/format.hpp"

namespace laplearn {

void Recorder::add(const Steering& control, Totals totals, std::vector<Iteration>& history) {
  const StepOutcome& step = control.step;
  Iteration row{control.stop.iterations(),
                control.stop.smoothing().objective,
                totals.beta,
                step.change,
                step.residuals.pair,
                step.residuals.vertex,
                totals.edges,
                totals.candidates,
                control.admm_iterations,
                totals.sweeps,
                {}};
  for (const Iteration& earlier : history) {
    row.admm_iterations -= earlier.admm_iterations;
    row.sweeps -= earlier.sweeps;
  }
  Seconds now = monitor_.seconds();
  for (const char* phase : {"seed", "sweep", "admm", "newton", "ystep", "distances"}) {
    row.seconds[phase] = comm_.max(now[phase] - booked_[phase]);
  }
  booked_ = now;
  history.push_back(row);
  monitor_.iteration(row);
}

Laplacian applied_laplacian(const Task& task, const State& state) {
  const WorkingSet& set = state.set;
  return laplacian_of(set.pairs, set.applied, task.problem.ordering().original_vertices(set.pairs));
}

Solution solution_of(const Task& task, const State& state, const Steering& control,
                     const SweepWork& work) {
  const WorkingSet& set = state.set;
  Solution result;
  result.laplacian = applied_laplacian(task, state);
  result.history = state.history;
  result.work.pairs_swept = work.swept;
  result.work.pairs_awaited = work.awaited;
  result.work.candidates = set.pairs.size();
  result.y_tolerance = final_y_tolerance(task, state);
  Summary& summary = result.summary;
  summary.status = control.stop.converged() ? Status::converged : Status::not_converged;
  summary.alpha = task.options.alpha;
  summary.beta = task.beta(state);
  summary.objective = control.stop.smoothing().objective;
  summary.gap = control.step.residuals.gap;
  summary.iterations = control.stop.iterations();
  summary.admm_iterations = control.admm_iterations;
  summary.sweeps = state.control.schedule.sweeps();
  summary.limit = control.stop.limit(control.step);
  if (task.target)
    summary.notes =
        task.target->notes(set.pairs.edges(set.applied), task.target->count(set.pairs, set.applied),
                           task.model.joins_every_vertex(), set.prior.weight > 0);
  const std::vector<double> degrees = set.pairs.degrees(set.applied);
  if (const auto isolated =
          set.pairs.comm().sum<Index>(std::count(degrees.begin(), degrees.end(), 0.0))) {
    summary.notes.push_back(
        phrase("{} isolated{}; --model=log-degree isolates none",
               counted(isolated, "vertex is", "vertices are"),
               !task.options.beta && 2 * isolated > task.problem.partition().total()
                   ? ", since the densest regions have taken all the edges"
                   : ""));
  }
  return result;
}

}  // namespace laplearn
