#include "alternate/l_step.hpp"

#include <algorithm>
#include <cmath>

#include "alternate/refinement.hpp"

namespace laplearn {
namespace {

/// Of the tolerance, for an exact step.
constexpr double kExactShare = 0.01;

/// Where Y can move the weights by less than this, a sweep's margin covers the first Y-step. The
/// first sweep then need not wait for it, which saves an iteration.
constexpr double kSlightMove = 0.25;

/// About how far the first Y-step can move the weights, as a share of them: it shortens an edge by
/// up to alpha times the degree, and its cost with it.
double first_move(const Task& task, const WorkingSet& set, const Iterate& iterate) {
  const Comm& comm = set.pairs.comm();
  const auto [sum, squares] = sums_of(comm, iterate.weights);
  const double degree = 2 * sum / static_cast<double>(set.pairs.partition().total());
  const double cost = iterate.theta * mean_distance(comm, set.distances, iterate.weights);
  return task.options.alpha * degree * cost / (2 * squares / sum);
}

bool sweep_is_due(const Task& task, const State& state, const Iterate& iterate, Index open) {
  const SweepSchedule& schedule = state.control.schedule;
  if (schedule.is_due(open, state.control.stop.iterations())) return true;
  return schedule.sweeps() == 0 && first_move(task, state.set, iterate) < kSlightMove;
}

/// Solves to one accuracy, at the given theta or at the one that gives the degree. Returns false if
/// the working set is too small for that degree.
bool fit(const Task& task, const WorkingSet& set, Accuracy accuracy, Iterate& iterate,
         Control& control) {
  const Subproblem problem = set.subproblem(task.model);
  Residuals& residuals = control.step.residuals;
  const auto solve_at = [&](double theta) {
    if (theta != iterate.theta) set_theta(problem, theta, iterate);
    const Progress progress = task.model.solve(problem, accuracy, iterate, task.monitor);
    residuals = progress.residuals;
    // What the history shows is what the step was judged by.
    if (!accuracy.strict) residuals.pair = std::min(residuals.pair, residuals.rough);
    control.admm_iterations += progress.iterations;
  };
  if (!task.target) {
    solve_at(task.options.alpha / *task.options.beta);
    require_finite(residuals, task.options);
    return true;
  }
  const DegreeTarget& target = *task.target;
  const std::vector<bool> counts = target.counted_pairs(set.pairs);
  const auto candidates = static_cast<double>(
      set.pairs.comm().sum<Index>(std::count(counts.begin(), counts.end(), true)));
  const auto try_theta = [&](double theta) {
    solve_at(theta);
    const double edges = target.count(set.pairs, iterate.weights);
    const bool open = set.certificate.open_vertices(set.pairs.comm(), iterate) > 0;
    // A prior tells identical vertices apart, so that they no longer get their edges together.
    return Trial{theta,
                 open && set.prior.weight == 0 ? target.foresee(set.pairs, iterate.weights) : edges,
                 residuals.noise, open, is_full(edges, candidates)};
  };
  Trial trial =
      try_theta(iterate.theta > 0 ? iterate.theta
                                  : guess_theta(task.problem, target, set.pairs, set.distances));
  const ThetaSearch::Outcome outcome = control.search.keep_on({target.edges()}, try_theta, trial);
  require_finite(residuals, task.options);
  if (outcome == ThetaSearch::Outcome::out_of_reach) target.require_usable(trial.edges);
  return outcome != ThetaSearch::Outcome::set_too_small;
}

}  // namespace

bool solve_on_working_set(const Task& task, State& state) {
  const WorkingSet& set = state.set;
  Iterate iterate = set.iterate;
  Control control = state.control;
  const StepPlan plan{task.options.tol, kExactShare, control.schedule.sweeps() == 0,
                      task.always_exact(control)};
  const bool needs_sweep = refine_step(plan, state.history, control, [&](Accuracy accuracy) {
    const bool roomy = fit(task, set, accuracy, iterate, control);
    const Index open = set.certificate.open_vertices(set.pairs.comm(), iterate);
    return Attempt{relative_change(set, iterate.weights), open > 0,
                   open > 0 && (!roomy || sweep_is_due(task, state, iterate, open))};
  });
  state.set.iterate = std::move(iterate);
  state.control = control;
  return !needs_sweep;
}

}  // namespace laplearn
