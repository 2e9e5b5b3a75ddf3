#include "windows/held_windows.hpp"

#include <algorithm>
#include <utility>

#include "alternate/balance.hpp"
#include "alternate/start.hpp"
#include "alternate/summary.hpp"
#include "alternate/y_step.hpp"
#include "system/resources.hpp"

namespace laplearn {
namespace {

double pairs_held_besides(const HeldWindows& windows, Index number) {
  Index pairs = 0;
  for (const HeldWindow& window : windows)
    pairs += window.number == number ? 0 : window.state.set.pairs.total();
  return kHeldShare * static_cast<double>(pairs);
}

/// Frees a window's Y at the end of a scope, and forgets any unfinished Y-step with it.
class TemporaryY {
 public:
  explicit TemporaryY(State& state) : state_(state) {}
  ~TemporaryY() {
    release(state_.y);
    std::ranges::fill(state_.moving, 0.0);
    state_.smoothed_columns = 0;
  }
  TemporaryY(const TemporaryY&) = delete;
  TemporaryY& operator=(const TemporaryY&) = delete;

 private:
  State& state_;
};

void with_signals(const SequenceTask& task, HeldWindows& windows, Index number,
                  const SignalWork& work) {
  const Monitor::Phase phase(task.monitor, "prepare");
  HeldWindow& window = windows[number];
  const Reader source = task.input.reader(number);
  Problem problem(task.comm, source, task.options, task.monitor, {.filler = window.filler});
  problem.reorder(window.ordering);
  const Task own{problem, task.options, window.model, std::nullopt, task.monitor};
  const TemporaryY y(window.state);
  recompute_signals(own, window.state);
  work(own, sweep_context(problem, window.basis, task.monitor, window.work,
                          pairs_held_besides(windows, number)));
}

/// For each own vertex of `window`, its internal number in `other`, or -1 if it was dropped there.
std::vector<double> numbers_in(const Partition& input, const HeldWindow& window,
                               const HeldWindow& other) {
  using Place = std::pair<Index, Index>;
  std::vector<Place> places;
  Index number = other.ordering.internal().first();
  for (const Index position : other.positions) places.emplace_back(position, number++);
  std::vector<double> numbers(input.count(), -1);
  for (const auto& [position, found] :
       input.route(std::move(places), [](Place place) { return place.first; })) {
    numbers[position - input.first()] = static_cast<double>(found);
  }
  return input.fetch<double>(numbers, window.positions);
}

void link_windows(const SequenceTask& task, const HeldWindows& windows, Graphs& graphs) {
  const Partition input = Partition::even(task.comm, task.input.vertices());
  for (Index k = 1; k < graphs.count() && graphs.are_coupled(); ++k) {
    graphs.all[k].numbers[0] = numbers_in(input, windows[k], windows[k - 1]);
    graphs.all[k - 1].numbers[1] = numbers_in(input, windows[k - 1], windows[k]);
  }
}

}  // namespace

void hold_window(const SequenceTask& task, Index number, const SequenceCheckpoint& checkpoint,
                 HeldWindows& windows) {
  const Options& options = task.options;
  const Monitor::Phase phase(task.monitor, "seed");
  const Reader source = task.input.reader(number);
  // With --merge-duplicates, near-duplicates would be merged here but not in the final run, which
  // is given a beta, and the two must have the same vertices.
  const bool groups_near = !options.beta && !options.mask && !options.cleaning.merge_duplicates;
  Problem problem(task.comm, source, options, task.monitor,
                  {.near_duplicates = groups_near, .filled_bytes = task.filled_bytes});
  Mask mask = mask_of(problem, options);
  const Task own = task_for(problem, options, task.make_model, mask.total, task.monitor);
  Basis basis = order_by_locality(problem);
  SweepWork work;
  std::optional<State> state = checkpoint.restore(number, problem.ordering(), own);
  const SweepContext context =
      sweep_context(problem, basis, task.monitor, work, pairs_held_besides(windows, number));
  if (!state) state.emplace(own, first_working_set(own, context, std::move(mask.pairs)));
  fit_to_model(context, problem.x(), *own.model, state->set);
  std::vector<double> positions(problem.vertices().index.begin(), problem.vertices().index.end());
  problem.ordering().to_internal(positions);
  windows.push_back({number, std::move(basis), problem.ordering(), std::move(*state), own.model,
                     own.target, problem.cleaner().filler(),
                     std::vector<Index>(positions.begin(), positions.end()), work,
                     problem.footprint(), problem.groups()});
}

Graphs graphs_of(const SequenceTask& task, HeldWindows& windows) {
  Graphs graphs{task.options, task.monitor, {}, task.coupling};
  for (HeldWindow& window : windows)
    graphs.all.push_back({window.state, *window.model, window.target});
  link_windows(task, windows, graphs);
  graphs.with_signals = [&task, &windows](Index k, const SignalWork& work) {
    task.input.label_errors(k, [&] { with_signals(task, windows, k, work); });
    return_freed_memory();
  };
  return graphs;
}

void balance_windows(const SequenceTask& task, HeldWindows& windows, Graphs& graphs) {
  bool moved = false;
  for (HeldWindow& window : windows) {
    const auto ranges = balance_by_pairs(window.footprint, window.state,
                                         pairs_held_besides(windows, window.number));
    if (!ranges) continue;
    const Partition& before = window.ordering.internal();
    window.positions = before.move_to(*ranges, std::move(window.positions), 1);
    window.groups->move(before, *ranges);
    window.ordering.move_to(*ranges);
    moved = true;
  }
  if (moved) link_windows(task, windows, graphs);
}

Solution HeldSolver::run(const Options& options) {
  const Task task{problem_, options, window_.model, std::nullopt, monitor_};
  problem_.reorder(window_.ordering);
  const TemporaryY y(window_.state);
  recompute_signals(task, window_.state);
  y_ = std::move(window_.state.y);
  return solution_of(task, window_.state, joint_, window_.work);
}

}  // namespace laplearn
