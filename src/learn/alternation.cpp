#include "learn/alternation.hpp"

#include <algorithm>
#include <cmath>

#include "alternate/l_step.hpp"
#include "alternate/y_step.hpp"
#include "system/memory.hpp"

namespace laplearn {
namespace {

/// A Y-step moves Y by about alpha times the change of L, relative to its size.
constexpr double kNegligibleMove = 1e-8;
/// Pruning leaves this share of a sweep's margin for each unit of change, and at least
/// kLeastMargin.
constexpr double kMarginPerChange = 50;
constexpr double kLeastMargin = 0.2;
constexpr double kFastContraction = 0.25;
constexpr Index kLeastPairsToPrune = 100'000;

}  // namespace

Alternation::Alternation(const Task& task, const SweepContext& sweeps, Checkpointer& checkpointer,
                         State& state, Seconds booked)
    : task_(task),
      sweeps_(sweeps),
      checkpointer_(checkpointer),
      state_(state),
      control_(state.control),
      recorder_(task.problem.comm(), task.monitor, std::move(booked)) {}

void Alternation::iterate() {
  // A resumed run may stand within an iteration.
  if (control_.stage == Stage::sweep) sweep();
  if (control_.stage == Stage::smooth) {
    y_step();
    record();
  }
  while (!control_.stop.reached()) {
    l_step();
    extrapolate();
    narrow();
    y_step();
    record();
  }
}

void Alternation::l_step() {
  task_.monitor.poll();
  control_.stop.begin_iteration();
  while (!solve_on_working_set(task_, state_)) {
    if (control_.schedule.sweeps() == 0) prune(1);
    sweep();
  }
  // The first step has the largest set by far.
  if (control_.stop.iterations() == 0) return_freed_memory();
}

void Alternation::sweep() {
  enter(Stage::sweep);
  while (!renew_working_set(sweeps_, state_.y, state_.set)) checkpointer_.save(state_);
  control_.schedule.count_sweep();
  enter(Stage::solve);
}

// A last Y-step that would move Y by next to nothing is left out. L is then the optimum for the
// very Y that is returned, which matters where outliers make the conditions sensitive to Y.
bool Alternation::y_is_final() const {
  return !task_.options.objective_tol && control_.stop.has_settled(control_.step) &&
         task_.options.alpha * control_.step.change <= kNegligibleMove;
}

void Alternation::extrapolate() {
  if (y_is_final() && task_.problem.is_factor()) y_laplacian_ = applied_laplacian(task_, state_);
  control_.momentum.extrapolate(task_.model, control_.stop, control_.step.change, state_.set);
}

// While the changes shrink fast, so does the margin that the steps to come can use up.
void Alternation::narrow() {
  const double change = control_.step.change;
  const double before = control_.stop.change();
  const bool narrows =
      change <= kFastContraction * before && kMarginPerChange * before > kLeastMargin;
  if (y_is_final() || (control_.stop.iterations() > 0 && !narrows)) return;
  prune(std::clamp(kMarginPerChange * change, kLeastMargin, 1.0));
}

void Alternation::prune(double share) {
  if (state_.set.pairs.total() < kLeastPairsToPrune || task_.always_exact(control_)) return;
  const Monitor::Phase phase(task_.monitor, "sweep");
  prune_working_set(share, state_.set);
}

void Alternation::y_step() {
  enter(Stage::smooth);
  const SmoothingOutcome& before = control_.stop.smoothing();
  if (y_is_final()) {
    smoothing_ = {objective(task_, state_), before.accuracy, before.noise};
    return;
  }
  smoothing_ = smooth_signals(task_, state_);
  const double rise = smoothing_.objective - before.objective;
  if (!control_.momentum.is_plain() && rise > kObjectiveRounding * std::abs(smoothing_.objective)) {
    control_.momentum.drop(state_.set);
    smoothing_ = smooth_signals(task_, state_);
  }
}

void Alternation::record() {
  const WorkingSet& set = state_.set;
  control_.stop.record(control_.step, smoothing_, set.iterate.theta, control_.momentum.is_plain());
  control_.schedule.count_iteration();
  control_.stage = Stage::solve;
  recorder_.add(control_,
                {task_.beta(state_), set.pairs.edges(set.applied), set.pairs.total(),
                 control_.schedule.sweeps()},
                state_.history);
  checkpointer_.save_if_due(state_, true);
}

void Alternation::enter(Stage stage) {
  control_.stage = stage;
  checkpointer_.save_if_due(state_, false);
  task_.monitor.poll();
}

Solution Alternation::run() {
  const int resumed_after = control_.stop.iterations();
  try {
    iterate();
  } catch (const Interrupted&) {
    checkpointer_.save_and_stop(state_);
  }
  checkpointer_.save_final(state_);
  Solution result = solution_of(task_, state_, control_, sweeps_.work);
  result.y_laplacian = std::move(y_laplacian_);
  result.summary.resumed_after = resumed_after;
  return result;
}

}  // namespace laplearn
