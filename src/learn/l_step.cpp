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
constexpr double kExactShare = 0.01;
constexpr double kFinest = 1e-14;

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

/// Solves to one accuracy, at the given theta or at the one that gives the degree.
void fit(const Task& task, const WorkingSet& set, Accuracy accuracy, Iterate& iterate,
         Control& control) {
  const Subproblem problem{set.pairs, set.distances, task.model};
  const auto solve_at = [&](double theta) {
    if (theta != iterate.theta) set_theta(problem, theta, iterate);
    const Progress progress = task.model.solve(problem, accuracy, iterate, task.monitor);
    if (!std::isfinite(progress.residuals.error())) {
      refuse("--alpha over --beta is {:g}, too extreme for the scale of these data", theta);
    }
    control.step.residuals = progress.residuals;
    // What the history shows is what the step was judged by.
    if (!accuracy.strict)
      control.step.residuals.pair = std::min(progress.residuals.pair, progress.residuals.rough);
    control.admm_iterations += progress.iterations;
    return static_cast<double>(set.pairs.edges(iterate.weights));
  };
  if (!task.target) {
    solve_at(task.options.alpha / *task.options.beta);
    return;
  }
  const double edges =
      solve_at(iterate.theta > 0 ? iterate.theta
                                 : guess_theta(set.pairs, set.distances, task.target->degree));
  control.search.keep_on(*task.target, iterate.theta, edges, solve_at);
}

}  // namespace

bool solve_on_working_set(const Task& task, State& state) {
  const WorkingSet& set = state.set;
  Iterate iterate = set.iterate;
  Control control = state.control;
  StepOutcome& step = control.step;
  const double tight = std::max(kExactShare * task.options.tol, kFinest);
  const auto accuracy_for = [&](double change) {
    return std::clamp(kShareOfChange * change, tight, std::max(kLoosest, tight));
  };
  bool needs_sweep = false;
  for (double accuracy = accuracy_for(control.stop.change());;) {
    fit(task, set, {accuracy, accuracy <= tight}, iterate, control);
    step.change = relative_change(set, iterate.weights);
    const bool exact = task.always_exact(control) || control.stop.may_end(step.change);
    const Index open = set.certificate.open_vertices(set.pairs.comm(), iterate);
    needs_sweep = open > 0 && (exact || control.schedule.is_due(open, control.stop.iterations()));
    step.certified = exact && !needs_sweep;
    const double needed = exact ? tight : accuracy_for(step.change);
    if (needs_sweep || accuracy <= needed) break;
    accuracy = std::max(needed / 2, tight);
  }
  state.set.iterate = std::move(iterate);
  state.control = control;
  return !needs_sweep;
}

}  // namespace laplearn
