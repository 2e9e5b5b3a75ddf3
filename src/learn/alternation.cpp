#include "learn/alternation.hpp"

#include <algorithm>
#include <cmath>

#include "graph/adjacency.hpp"
#include "learn/l_step.hpp"
#include "learn/y_step.hpp"
#include "parallel/memory.hpp"
#include "text/format.hpp"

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
      booked_(std::move(booked)) {}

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

Laplacian Alternation::applied_laplacian() const {
  const WorkingSet& set = state_.set;
  return laplacian_of(set.pairs, set.applied,
                      task_.problem.ordering().original_vertices(set.pairs));
}

void Alternation::extrapolate() {
  if (y_is_final() && task_.problem.is_factor()) y_laplacian_ = applied_laplacian();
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
  const StepOutcome& step = control_.step;
  control_.stop.record(step, smoothing_, state_.set.iterate.theta, control_.momentum.is_plain());
  control_.schedule.count_iteration();
  control_.stage = Stage::solve;
  Iteration row{control_.stop.iterations(),
                smoothing_.objective,
                task_.beta(state_),
                step.change,
                step.residuals.pair,
                step.residuals.vertex,
                state_.set.pairs.edges(state_.set.applied),
                state_.set.pairs.total(),
                control_.admm_iterations,
                control_.schedule.sweeps(),
                {}};
  for (const Iteration& earlier : state_.history) {
    row.admm_iterations -= earlier.admm_iterations;
    row.sweeps -= earlier.sweeps;
  }
  Seconds now = task_.monitor.seconds();
  for (const char* phase : {"seed", "sweep", "admm", "newton", "ystep", "distances"}) {
    row.seconds[phase] = task_.problem.comm().max(now[phase] - booked_[phase]);
  }
  booked_ = now;
  state_.history.push_back(row);
  task_.monitor.iteration(row);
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
  Solution result = solution();
  result.summary.resumed_after = resumed_after;
  return result;
}

Solution Alternation::solution() const {
  const WorkingSet& set = state_.set;
  Solution result;
  result.laplacian = applied_laplacian();
  result.y_laplacian = y_laplacian_;
  result.history = state_.history;
  result.work.pairs_swept = sweeps_.work.swept;
  result.work.pairs_awaited = sweeps_.work.awaited;
  result.work.candidates = set.pairs.size();
  result.y_tolerance = final_y_tolerance(task_, state_);
  Summary& summary = result.summary;
  summary.status = control_.stop.converged() ? Status::converged : Status::not_converged;
  summary.alpha = task_.options.alpha;
  summary.beta = task_.beta(state_);
  summary.objective = control_.stop.smoothing().objective;
  summary.gap = control_.step.residuals.gap;
  summary.iterations = control_.stop.iterations();
  summary.admm_iterations = control_.admm_iterations;
  summary.sweeps = control_.schedule.sweeps();
  summary.limit = control_.stop.limit(control_.step);
  if (task_.target)
    summary.notes = task_.target->notes(set.pairs.edges(set.applied),
                                        task_.target->count(set.pairs, set.applied),
                                        task_.model.joins_every_vertex());
  const std::vector<double> degrees = set.pairs.degrees(set.applied);
  if (const auto isolated =
          set.pairs.comm().sum<Index>(std::count(degrees.begin(), degrees.end(), 0.0))) {
    summary.notes.push_back(
        phrase("{} isolated{}; --model=log-degree isolates none",
               counted(isolated, "vertex is", "vertices are"),
               !task_.options.beta && 2 * isolated > task_.problem.partition().total()
                   ? ", since the densest regions have taken all the edges"
                   : ""));
  }
  return result;
}

}  // namespace laplearn
