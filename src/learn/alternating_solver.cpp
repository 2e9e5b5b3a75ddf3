#include "learn/alternating_solver.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "alternate/mask.hpp"
#include "dense/kernels.hpp"
#include "learn/alternation.hpp"

namespace laplearn {

Solution AlternatingSolver::run(const Options& options) {
  std::vector<Pair> mask;
  if (!state_ && options.mask) {
    mask = mask_pairs(problem_, *options.mask);
    mask_size_ = problem_.comm().sum<Index>(std::ssize(mask));
  }
  if (!state_ && options.prior) prior_.emplace(problem_, *options.prior);
  const Task task = task_for(problem_, options, model_, mask_size_, monitor_);
  const Seconds booked = monitor_.seconds();
  Checkpointer checkpointer(problem_, options, mask, prior_ ? prior_->hash() : 0, monitor_);
  if (one_of_many_) checkpointer.skip_final_if_brief();
  if (state_) {
    restart(task);
  } else {
    start(task, std::move(mask), checkpointer);
  }
  return prior_ ? alternate_near_prior(task, checkpointer, booked)
                : alternate(task, checkpointer, booked);
}

Solution AlternatingSolver::alternate(const Task& task, Checkpointer& checkpointer,
                                      const Seconds& booked) {
  SweepContext sweeps = context();
  sweeps.should_pause = [&] { return checkpointer.is_due(false); };
  return Alternation(task, sweeps, checkpointer, *state_, booked).run();
}

Solution AlternatingSolver::alternate_near_prior(const Task& task, Checkpointer& checkpointer,
                                                 Seconds booked) {
  std::string limit;
  if (state_->control.prior_total == 0) {
    std::optional<double> total = model_.total_weight(problem_.partition().total());
    if (!total) {
      monitor_.note("learning without the prior first, for the total weight to rescale it to");
      prior_->attach(task, context(), *state_);
      limit = alternate(task, checkpointer, booked).summary.limit;
      // The total is then rough, and a resumed run must come back to it.
      if (!limit.empty()) checkpointer.freeze();
      const std::vector<double>& weights = state_->set.applied;
      total = problem_.comm().sum(std::accumulate(weights.begin(), weights.end(), 0.0));
      booked = monitor_.seconds();
      restart(task);
    }
    state_->control.prior_total = *total;
  }
  prior_->attach(task, context(), *state_);
  Solution solution = alternate(task, checkpointer, booked);
  if (!limit.empty() && solution.summary.limit.empty()) {
    solution.summary.status = Status::not_converged;
    solution.summary.limit = "in the run without the prior, which sets its scale, " + limit;
  }
  prior_->describe(task, state_->set.pairs.edges(state_->set.applied), solution.summary);
  return solution;
}

Matrix AlternatingSolver::take_signals() {
  Matrix y = std::move(state_->y);
  state_.reset();
  return y;
}

SweepContext AlternatingSolver::context() {
  return sweep_context(problem_, basis_, monitor_, work_);
}

void AlternatingSolver::start(const Task& task, std::vector<Pair> mask,
                              Checkpointer& checkpointer) {
  const Monitor::Phase phase(monitor_, "seed");
  const Matrix& x = problem_.x();
  const bool resumes = checkpointer.open();
  std::optional<HeadStart> head = std::exchange(head_start_, std::nullopt);
  if (head) problem_.reorder(std::move(head->ordering));
  basis_ = head ? std::move(head->basis) : order_by_locality(problem_);
  if (resumes) {
    state_ = checkpointer.resume(first_control(task));
    return;
  }
  try {
    WorkingSet set =
        head ? std::move(head->set) : first_working_set(task, context(), std::move(mask));
    state_ = State{first_control(task), std::move(set), x.clone(), std::vector<double>(x.rows), {}};
  } catch (const Interrupted&) {
    stop_before_state(problem_.comm(), task.options);
  }
}

void AlternatingSolver::restart(const Task& task) {
  State& state = *state_;
  const Matrix& x = problem_.x();
  // Sweeps would take several rounds to grow the set to a much larger degree.
  if (task.target && !state.set.certificate.complete &&
      static_cast<double>(state.set.pairs.total()) < task.target->edges()) {
    state.set = first_working_set(task, context(), {});
    state.y = x;
  }
  for (Index i = 0; i < x.rows; ++i) {
    state.set.certificate.moved[i] += std::sqrt(squared_distance(x.row(i), state.y.row(i), x.cols));
  }
  state.y = x;
  measure_distances(x, monitor_, state.set);
  std::fill(state.set.applied.begin(), state.set.applied.end(), 0.0);
  state.control = first_control(task);
  state.history.clear();
}

}  // namespace laplearn
