#include "alternate/alternation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "alternate/coupling.hpp"
#include "alternate/l_step.hpp"
#include "alternate/summary.hpp"
#include "alternate/y_step.hpp"
#include "system/resources.hpp"

namespace laplearn {
namespace {

/// A Y-step moves Y by about alpha times the change of L, relative to its size. This is a hundredth
/// of the default tolerance.
constexpr double kNegligibleMove = 1e-8;
/// Pruning keeps this share of a sweep's margin for each unit of L's change, and at least
/// kLeastMargin. These were set by hand: less margin gives a smaller set, but risks another sweep.
constexpr double kMarginPerChange = 50;
constexpr double kLeastMargin = 0.2;
constexpr double kFastContraction = 0.25;
/// A smaller set takes only a few megabytes.
constexpr Index kLeastPairsToPrune = 100'000;

Index open_vertices(const WorkingSet& set) {
  return set.certificate.open_vertices(set.pairs.comm(), set.iterate);
}

}  // namespace

void Alternation::run() {
  // A resumed run may stand within an iteration.
  if (control_.stage == Stage::sweep) repair_working_sets();
  if (control_.stage == Stage::smooth) {
    y_step();
    record();
  }
  // A checkpoint is read into even ranges.
  if (control_.admm_iterations > 0 && !control_.stop.reached()) graphs_.balance();
  while (!control_.stop.reached()) {
    // The first steps have the largest arrays, and neither's may fit the gaps that the other's
    // leave. Later ones reuse the same memory, which saves clearing it.
    const bool is_first = control_.stop.iterations() == 0;
    l_step();
    if (is_first) return_freed_memory();
    prune_if_converging();
    if (is_first) graphs_.balance();
    y_step();
    if (is_first) return_freed_memory();
    record();
  }
}

// Column generation: solve on the working sets, add the pairs that they lack, and solve again.
void Alternation::l_step() {
  graphs_.monitor.poll();
  control_.stop.begin_iteration();
  while (!solve_on_working_sets(graphs_, control_)) {
    if (graphs_.all[0].state.schedule.sweeps() == 0) prune(1);
    control_.repair_sweeps = true;
    repair_working_sets();
    graphs_.balance();
  }
  std::vector<const WorkingSet*> sets;
  for (const Graph& graph : graphs_.all) sets.push_back(&graph.state.set);
  control_.momentum.update(sets, control_.stop, control_.step.change);
  control_.smoothing = {};
}

void Alternation::repair_working_sets() {
  for_each_graph(Stage::sweep, [&](Index k) {
    State& state = graphs_.all[k].state;
    CouplingPrior neighbours(graphs_, k);
    const bool sweeps = control_.repair_sweeps && open_vertices(state.set) > 0;
    if (!sweeps && !neighbours.finds_absent()) return;
    graphs_.with_signals(k, [&](const Task& /*task*/, SweepContext context) {
      state.saved = false;
      neighbours.admit_absent(context, state.y);
      if (sweeps) sweep(context, state);
    });
  });
  control_.stage = Stage::solve;
  save_if_due(false);
}

void Alternation::sweep(SweepContext& context, State& state) {
  context.should_pause = [&] { return graphs_.checkpoint_is_due(false); };
  while (!update_working_set(context, state.y, state.set)) {
    graphs_.save_checkpoint();
    state.saved = false;
  }
  state.schedule.count_sweep();
}

// Prunes after the first step, and harder once L's change falls fourfold an iteration: later steps
// cannot reach the distant pairs.
void Alternation::prune_if_converging() {
  const double change = control_.step.change;
  const double before = control_.stop.change();
  const bool narrows =
      change <= kFastContraction * before && kMarginPerChange * before > kLeastMargin;
  if (y_is_final() || (control_.stop.iterations() > 0 && !narrows)) return;
  prune(std::clamp(kMarginPerChange * change, kLeastMargin, 1.0));
}

void Alternation::prune(double share) {
  const Monitor::Phase phase(graphs_.monitor, "sweep");
  for (Index k = 0; k < graphs_.count() && !graphs_.always_exact(); ++k) {
    if (graphs_.set(k).pairs.total() < kLeastPairsToPrune) continue;
    const CouplingPrior keeps_neighbours_edges(graphs_, k);
    prune_working_set(share, graphs_.set(k));
  }
}

// A last Y-step that would move Y by next to nothing is left out. L is then the optimum for the
// very Y that is returned, which matters where outliers make the conditions sensitive to Y.
bool Alternation::y_is_final() const {
  return !graphs_.options.objective_tol && control_.stop.has_settled(control_.step) &&
         graphs_.options.alpha * control_.step.change <= kNegligibleMove;
}

void Alternation::y_step() {
  for_each_graph(Stage::smooth, [&](Index k) {
    graphs_.with_signals(k, [&](const Task& task, SweepContext context) {
      SmoothingOutcome own = smooth(task, graphs_.all[k].state);
      if (graphs_.are_coupled()) own.objective += couple(k, context);
      SmoothingOutcome& all = control_.smoothing;
      all = {all.objective + own.objective, own.accuracy, std::max(all.noise, own.noise)};
    });
  });
  const double objective = control_.smoothing.objective;
  const double rise = objective - control_.stop.smoothing().objective;
  if (control_.momentum.is_plain() || !(rise > kObjectiveRounding * std::abs(objective))) return;
  control_.momentum.restart();
  control_.smoothing = {};
  y_step();
}

SmoothingOutcome Alternation::smooth(const Task& task, State& state) {
  const auto weights = [&] { return control_.momentum.extrapolated(*task.model, state.set); };
  state.saved = false;
  if (y_is_final()) {
    if (task.problem.is_factor() && !graphs_.are_coupled())
      y_laplacian_ = applied_laplacian(task, state);
    state.set.applied = weights();
    const SmoothingOutcome& last = control_.stop.smoothing();
    return {objective(task, state), last.accuracy, last.noise};
  }
  if (graphs_.are_coupled()) return smooth_or_undo(task, control_.step, weights(), state);
  if (!std::exchange(state.is_smoothing, true)) state.set.applied = weights();
  const SmoothingOutcome outcome = smooth_signals(task, control_.step, state);
  state.is_smoothing = false;
  return outcome;
}

double Alternation::couple(Index graph, SweepContext& context) {
  State& state = graphs_.all[graph].state;
  std::vector<double> weights;
  CouplingPrior neighbours(graphs_, graph, [&](Index k) {
    weights = control_.momentum.extrapolated(graphs_.all[k].model, graphs_.set(k));
    return std::span<const double>(weights);
  });
  const double term = beta_at(graphs_.options, state.set.iterate.theta) * neighbours.energy();
  if (!graphs_.options.objective_tol && control_.stop.has_settled(control_.step)) return term;
  neighbours.admit_absent(context, state.y);
  const Index open = open_vertices(state.set);
  const bool is_due = open > 0 && state.schedule.is_due(open, control_.stop.iterations() + 1);
  if (is_due || state.set.unfinished_sweep) sweep(context, state);
  return term;
}

void Alternation::record() {
  control_.stop.record(control_.step, control_.smoothing, graphs_.set(0).iterate.theta,
                       control_.momentum.is_plain());
  control_.stage = Stage::solve;
  for (const Graph& graph : graphs_.all) {
    if (control_.momentum.may_be_used(control_.stop))
      graph.state.set.previous = graph.state.set.iterate.weights;
    graph.state.schedule.count_iteration();
    graph.state.saved = false;
  }
  control_.history.push_back(latest_iteration(graphs_, control_, reported_));
  graphs_.monitor.iteration(control_.history.back());
  save_if_due(true);
}

void Alternation::for_each_graph(Stage stage, const std::function<void(Index)>& work) {
  control_.stage = stage;
  for (Index& k = control_.visited; k < graphs_.count(); ++k) {
    save_if_due(false);
    graphs_.monitor.poll();
    work(k);
  }
  control_.visited = 0;
}

void Alternation::save_if_due(bool iteration_ended) {
  if (graphs_.checkpoint_is_due(iteration_ended)) graphs_.save_checkpoint();
}

}  // namespace laplearn
