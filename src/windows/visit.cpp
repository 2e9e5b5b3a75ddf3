#include "windows/visit.hpp"

#include <algorithm>
#include <utility>

#include "alternate/mask.hpp"
#include "alternate/record.hpp"
#include "alternate/y_step.hpp"
#include "system/memory.hpp"

namespace laplearn {
namespace {

double pairs_held_besides(const HeldWindows& windows, Index number) {
  Index pairs = 0;
  for (const HeldWindow& window : windows)
    pairs += window.number == number ? 0 : window.state.set.pairs.total();
  return kHeldShare * static_cast<double>(pairs);
}

/// Leaves the state as it is between visits.
void forget_signals(State& state) {
  release(state.y);
  std::ranges::fill(state.moving, 0.0);
  state.control.smoothed_columns = 0;
}

}  // namespace

void hold_window(const SequenceTask& task, Index number, const Restore& restore,
                 HeldWindows& windows) {
  const Options& options = task.options;
  const Monitor::Phase phase(task.monitor, "seed");
  const Reader source = task.cutting.source(number);
  // Merging near-duplicates would leave other vertices than a run at the final beta has.
  const bool groups_near = !options.beta && !options.mask && !options.cleaning.merge_duplicates;
  Problem problem(task.comm, source, options, task.monitor, {.near_duplicates = groups_near});
  std::vector<Pair> mask;
  std::optional<Index> allowed;
  if (options.mask) {
    mask = mask_pairs(problem, *options.mask);
    allowed = task.comm.sum<Index>(std::ssize(mask));
  }
  const Task own = task_for(problem, options, task.model, allowed, task.monitor);
  Basis basis = order_by_locality(problem);
  SweepWork work;
  std::optional<State> state =
      restore ? restore(problem.ordering(), first_control(own)) : std::nullopt;
  const bool saved = state.has_value();
  if (!saved) {
    const SweepContext context =
        sweep_context(problem, basis, task.monitor, work, pairs_held_besides(windows, number));
    state = State{first_control(own),
                  first_working_set(own, context, std::move(mask)),
                  {},
                  std::vector<double>(problem.x().rows),
                  {}};
  }
  std::vector<double> positions(problem.vertices().index.begin(), problem.vertices().index.end());
  problem.ordering().to_internal(positions);
  windows.push_back({number,
                     std::move(basis),
                     problem.ordering(),
                     std::move(*state),
                     {positions.begin(), positions.end()}});
  HeldWindow& window = windows.back();
  window.work = work;
  window.saved = saved;
  if (!own.target) return;
  window.degree = own.target->degree();
  window.wanted_edges = own.target->edges() + own.target->uncounted_pairs();
  window.guess =
      guess_theta(problem, *own.target, window.state.set.pairs, window.state.set.distances);
}

Visit::Visit(const SequenceTask& task, const HeldWindows& windows, HeldWindow& window)
    : state_(window.state),
      source_(task.cutting.source(window.number)),
      problem_(task.comm, source_, task.options, task.monitor),
      task_{problem_, task.options, task.model, std::nullopt, task.monitor},
      context_(sweep_context(problem_, window.basis, task.monitor, window.work,
                             pairs_held_besides(windows, window.number))) {
  problem_.reorder(window.ordering);
  window.saved = false;
}

Visit::~Visit() {
  forget_signals(state_);
  return_freed_memory();
}

void Visit::recall() { recall_signals(task_, state_); }

SmoothingOutcome Visit::smooth(const StepOutcome& step) {
  state_.control.step = step;
  state_.control.step.exact = true;
  std::vector<double> before = std::exchange(state_.set.applied, state_.set.iterate.weights);
  try {
    return smooth_signals(task_, state_);
  } catch (const Interrupted&) {
    state_.set.applied = std::move(before);
    throw;
  }
}

Solution HeldSolver::run(const Options& options) {
  const Task task{problem_, options, model_, std::nullopt, monitor_};
  State& state = window_.state;
  problem_.reorder(window_.ordering);
  try {
    recall_signals(task, state);
  } catch (const Interrupted&) {
    forget_signals(state);
    throw;
  }
  y_ = std::exchange(state.y, {});
  Solution solution = solution_of(task, state, joint_, window_.work);
  solution.history = joint_.history;
  return solution;
}

}  // namespace laplearn
