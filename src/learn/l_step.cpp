#include "learn/l_step.hpp"

#include <algorithm>
#include <cmath>

#include "text/format.hpp"

namespace laplearn {
namespace {

/// A step is solved to this share of the change that it makes, but within these bounds: no rougher
/// than kLoosest, and an exact step to kExactShare of the tolerance, or as far as rounding allows.
constexpr double kShareOfChange = 0.03;
constexpr double kLoosest = 1e-3;
constexpr double kLoosestOnSeed = 1e-2;  ///< The first sweep undoes more than this.
constexpr double kExactShare = 0.01;
constexpr double kFinest = 1e-14;

/// Where Y can move the weights by less than this, a sweep's margin covers the first Y-step. The
/// first sweep then need not wait for it, which saves an iteration.
constexpr double kSlightMove = 0.25;

constexpr int kMostFutileSweeps = 6;
/// A working set is full once this share of it is edges.
constexpr double kFullShare = 0.8;

double loosest(const Task& task, const Control& control) {
  const bool on_seed = control.schedule.sweeps() == 0 && !task.always_exact(control);
  return on_seed ? kLoosestOnSeed : kLoosest;
}

/// The change that the coming step should make.
double expected_change(const State& state) {
  const double last = state.control.stop.change();
  if (state.history.size() < 3) return last;
  const double before = state.history[state.history.size() - 2].change;
  return last < before ? last * last / before : last;
}

/// About how far the first Y-step can move the weights, as a share of them: it shortens an edge by
/// up to alpha times the degree, and its cost with it.
double first_move(const Task& task, const WorkingSet& set, const Iterate& iterate) {
  const Comm& comm = set.pairs.comm();
  double sum = 0;
  double squares = 0;
  for (const double weight : iterate.weights) {
    sum += weight;
    squares += weight * weight;
  }
  comm.sum_each(sum, squares);
  const double degree = 2 * sum / static_cast<double>(set.pairs.partition().total());
  const double cost = iterate.theta * mean_distance(comm, set.distances, iterate.weights);
  return task.options.alpha * degree * cost / (2 * squares / sum);
}

bool sweep_is_due(const Task& task, const State& state, const Iterate& iterate, Index open) {
  const SweepSchedule& schedule = state.control.schedule;
  if (schedule.is_due(open, state.control.stop.iterations())) return true;
  return schedule.sweeps() == 0 && first_move(task, state.set, iterate) < kSlightMove;
}

/// |L - L_applied| / |L|.
double relative_change(const WorkingSet& set, const std::vector<double>& weights) {
  double difference = 0;
  double norm = 0;
  for (std::size_t e = 0; e < weights.size(); ++e) {
    difference += 2 * square(weights[e] - set.applied[e]);
    norm += 2 * square(weights[e]);
  }
  for (const double degree : set.pairs.degrees(weights)) norm += square(degree);
  for (const double shift :
       set.pairs.sum_at_vertices([&](Index e) { return weights[e] - set.applied[e]; })) {
    difference += square(shift);
  }
  set.pairs.comm().sum_each(difference, norm);
  return norm > 0 ? std::sqrt(difference / norm) : 1;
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
    if (std::isfinite(residuals.error())) return true;
    refuse("--alpha over --beta is {:g}, too extreme for the scale of these data", iterate.theta);
  }
  const DegreeTarget& target = *task.target;
  const std::vector<bool> counts = target.counted_pairs(set.pairs);
  const auto candidates = static_cast<double>(
      set.pairs.comm().sum<Index>(std::count(counts.begin(), counts.end(), true)));
  const auto try_theta = [&](double theta) {
    solve_at(theta);
    const double edges = target.count(set.pairs, iterate.weights);
    const bool open = set.certificate.open_vertices(set.pairs.comm(), iterate) > 0;
    return Trial{theta, open ? target.foresee(set.pairs, iterate.weights) : edges, residuals.noise,
                 open, edges >= kFullShare * candidates};
  };
  Trial trial =
      try_theta(iterate.theta > 0 ? iterate.theta
                                  : guess_theta(task.problem, target, set.pairs, set.distances));
  const ThetaSearch::Outcome outcome = control.search.keep_on(target, try_theta, trial);
  if (!std::isfinite(residuals.error()))
    refuse("the distances between the vertices span too many orders of magnitude");
  if (outcome == ThetaSearch::Outcome::out_of_reach) target.require_usable(trial.edges);
  return outcome != ThetaSearch::Outcome::set_too_small;
}

}  // namespace

bool solve_on_working_set(const Task& task, State& state) {
  const WorkingSet& set = state.set;
  Iterate iterate = set.iterate;
  Control control = state.control;
  StepOutcome& step = control.step;
  const double tight = std::max(kExactShare * task.options.tol, kFinest);
  const auto accuracy_for = [&](double change) {
    return std::clamp(kShareOfChange * change, tight, std::max(loosest(task, control), tight));
  };
  bool needs_sweep = false;
  for (double accuracy = accuracy_for(expected_change(state));;) {
    const bool roomy = fit(task, set, {accuracy, accuracy <= tight}, iterate, control);
    step.change = relative_change(set, iterate.weights);
    const bool exact = task.always_exact(control) || control.stop.may_end(step.change);
    const Index open = set.certificate.open_vertices(set.pairs.comm(), iterate);
    needs_sweep = open > 0 && (exact || !roomy || sweep_is_due(task, state, iterate, open));
    // Multipliers that cannot be had accurately can keep vertices open for ever.
    const bool fell_short = !Accuracy{accuracy, accuracy <= tight}.is_met(step.residuals);
    if (needs_sweep && fell_short && ++control.futile_sweeps > kMostFutileSweeps) {
      needs_sweep = false;
      step.residuals.gap = kInfinity;
    }
    step.exact = exact && !needs_sweep;
    step.certified = step.exact && open == 0 && step.error() <= task.options.tol;
    const double needed = exact ? tight : accuracy_for(step.change);
    if (needs_sweep || accuracy <= needed) break;
    accuracy = std::max(needed / 2, tight);
  }
  state.set.iterate = std::move(iterate);
  if (!needs_sweep) control.futile_sweeps = 0;
  state.control = control;
  return !needs_sweep;
}

}  // namespace laplearn
