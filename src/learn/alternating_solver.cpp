#include "learn/alternating_solver.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "alternate/alternation.hpp"
#include "alternate/balance.hpp"
#include "alternate/summary.hpp"

namespace laplearn {

Solution AlternatingSolver::run(const Options& options) {
  if (state_) discard_signals();  // Now, since task_for() may read x().
  if (!state_) mask_ = mask_of(problem_, options);
  if (!state_ && options.prior) prior_.emplace(problem_, *options.prior);
  const Task task = task_for(problem_, options, make_model_, mask_.total, monitor_);
  seconds_at_start_ = monitor_.seconds();
  Checkpointer checkpointer(problem_, options, mask_.pairs, prior_ ? prior_->hash() : 0, monitor_);
  if (state_) {
    restart(task);
  } else {
    start(task, std::exchange(mask_.pairs, {}), checkpointer);
  }
  fit_to_model(context(), state_->y, *task.model, state_->set);
  return prior_ ? alternate_near_prior(task, checkpointer) : alternate(task, checkpointer);
}

Solution AlternatingSolver::alternate(const Task& task, Checkpointer& checkpointer) {
  State& state = *state_;
  Graphs graphs{task.options, monitor_, {{state, *task.model, task.target}}};
  graphs.with_signals = [&](Index /*graph*/, const SignalWork& work) { work(task, context()); };
  graphs.checkpoint_is_due = [&](bool ended) { return checkpointer.is_due(ended); };
  graphs.save_checkpoint = [&] { checkpointer.save(state); };
  graphs.balance = [&] {
    if (const auto ranges = balance_by_pairs(problem_.footprint(), state))
      problem_.move_rows_to(*ranges);
  };
  const int resumed_after = state.control.stop.iterations();
  Alternation alternation(graphs, state.control, seconds_at_start_);
  try {
    alternation.run();
  } catch (const Interrupted&) {
    checkpointer.save_and_stop(state);
  }
  checkpointer.save_final(state, is_window_);
  Solution solution = solution_of(task, state, state.control, work_);
  solution.y_laplacian = alternation.take_y_laplacian();
  solution.summary.resumed_after = resumed_after;
  return solution;
}

Solution AlternatingSolver::alternate_near_prior(const Task& task, Checkpointer& checkpointer) {
  Summary without;
  if (state_->prior_total == 0) {
    std::optional<double> total = task.model->total_weight(problem_.partition().total());
    if (!total) {
      monitor_.note("learning without the prior first, for the total weight to rescale it to");
      prior_->attach(task, context(), *state_);
      without = alternate(task, checkpointer).summary;
      // If that did not converge, a resumed run must go on with it, so its checkpoint is kept.
      if (without.limited_by) checkpointer.freeze();
      const std::vector<double>& weights = state_->set.applied;
      total = problem_.comm().sum(std::accumulate(weights.begin(), weights.end(), 0.0));
      seconds_at_start_ = monitor_.seconds();
      discard_signals();
      restart(task);
    }
    state_->prior_total = *total;
  }
  prior_->attach(task, context(), *state_);
  Solution solution = alternate(task, checkpointer);
  if (without.limited_by && !solution.summary.limited_by) {
    solution.summary.status = Status::not_converged;
    solution.summary.limit = "in the run without the prior, which sets its scale, " + without.limit;
    solution.summary.limited_by = without.limited_by;
  }
  prior_->describe(task, state_->set.pairs.edges(state_->set.applied), solution.summary);
  return solution;
}

Matrix AlternatingSolver::take_signals() {
  return std::move(std::exchange(state_, std::nullopt)->y);
}

void AlternatingSolver::start(const Task& task, std::vector<Pair> mask,
                              Checkpointer& checkpointer) {
  const Monitor::Phase phase(monitor_, "seed");
  const bool resumes = checkpointer.open();
  std::optional<HeadStart> head = std::exchange(head_start_, std::nullopt);
  if (head) problem_.reorder(std::move(head->ordering));
  basis_ = head ? std::move(head->basis) : order_by_locality(problem_);
  if (resumes) {
    problem_.narrow_x();  // This frees the doubles before Y is read.
    state_ = checkpointer.resume(task);
    return;
  }
  try {
    WorkingSet set =
        head ? std::move(head->set) : first_working_set(task, context(), std::move(mask));
    if (head && task.options.mask) check_mask(task, set.pairs);
    state_.emplace(task, std::move(set)).y = first_signals();
  } catch (const Interrupted&) {
    stop_before_state(problem_.comm(), task.options);
  }
}

Matrix AlternatingSolver::first_signals() {
  std::optional<Matrix> x = problem_.narrow_x();
  return x ? std::move(*x) : problem_.x().clone();
}

void AlternatingSolver::discard_signals() {
  Matrix y = std::exchange(state_->y, {});
  const MatrixView x = problem_.x_view();
  for (Index i = 0; i < y.rows; ++i)
    state_->set.certificate.moved[i] += std::sqrt(x.squared_distance(i, y.row(i)));
  problem_.widen_x(std::move(y));
}

void AlternatingSolver::restart(const Task& task) {
  State& state = *state_;
  if (task.options.mask) check_mask(task, state.set.pairs);
  // Sweeps would take several rounds to grow the set to a much larger degree.
  if (task.target && !state.set.certificate.complete &&
      static_cast<double>(state.set.pairs.total()) < task.target->edges()) {
    state.set = first_working_set(task, context(), {});
  }
  measure_distances(problem_.x(), monitor_, state.set);
  std::fill(state.set.applied.begin(), state.set.applied.end(), 0.0);
  state = State(task, std::move(state.set));
  state.y = first_signals();
}

}  // namespace laplearn
