#include "windows/joint_alternation.hpp"

#include <algorithm>

#include "windows/coupling.hpp"
#include "windows/joint_step.hpp"
#include "windows/visit.hpp"

namespace laplearn {
namespace {

Index open_in(const HeldWindow& window) {
  const WorkingSet& set = window.state.set;
  return set.certificate.open_vertices(set.pairs.comm(), set.iterate);
}

}  // namespace

JointAlternation::JointAlternation(const SequenceTask& task, SequenceCheckpoint& checkpoint,
                                   HeldWindows& windows, SequenceState& state)
    : task_(task),
      checkpoint_(checkpoint),
      windows_(windows),
      state_(state),
      recorder_(task.comm, task.monitor, {}) {}

void JointAlternation::run() {
  link_windows(task_.comm, task_.cutting.vertices(), windows_);
  // A resumed run may stand within an iteration.
  if (state_.stage == Stage::sweep) mend();
  if (state_.stage == Stage::smooth) {
    y_step();
    record();
  }
  while (!state_.stop.reached()) {
    l_step();
    y_step();
    record();
  }
}

void JointAlternation::l_step() {
  state_.stop.begin_iteration();
  state_.written = 0;
  while (!solve_jointly(task_, windows_, state_)) {
    state_.sweeps = true;
    mend();
  }
  state_.smoothing = {0, 0, 0};
}

void JointAlternation::mend() {
  for_each_window(Stage::sweep, [&](Index k) {
    HeldWindow& window = windows_[k];
    Pull pull(windows_, k, task_.coupling);
    const bool sweeps = state_.sweeps && open_in(window) > 0;
    if (!sweeps && !pull.finds_absent()) return;
    Visit visit(task_, windows_, window);
    visit.recall();
    pull.admit_absent(visit.context(), window.state.y);
    if (sweeps) sweep(visit.context(), window);
  });
  state_.stage = Stage::solve;
}

void JointAlternation::y_step() {
  const bool is_last = !task_.options.objective_tol && state_.stop.has_settled(state_.step);
  for_each_window(Stage::smooth, [&](Index k) {
    HeldWindow& window = windows_[k];
    Visit visit(task_, windows_, window);
    visit.recall();
    const SmoothingOutcome own = visit.smooth(state_.step);
    Pull pull(windows_, k, task_.coupling);
    SweepSchedule& schedule = window.state.control.schedule;
    if (!is_last) {
      pull.admit_absent(visit.context(), window.state.y);
      const Index open = open_in(window);
      const bool is_due = open > 0 && schedule.is_due(open, state_.stop.iterations() + 1);
      if (is_due || window.state.set.unfinished_sweep) sweep(visit.context(), window);
    }
    schedule.count_iteration();
    SmoothingOutcome& all = state_.smoothing;
    all = {all.objective + own.objective + state_.beta(task_.options) * pull.energy(), own.accuracy,
           std::max(all.noise, own.noise)};
  });
}

void JointAlternation::record() {
  state_.stop.record(state_.step, state_.smoothing, state_.theta, true);
  state_.stage = Stage::solve;
  Recorder::Totals totals{state_.beta(task_.options), 0, 0, 0};
  for (const HeldWindow& window : windows_) {
    const WorkingSet& set = window.state.set;
    totals.edges += set.pairs.edges(set.applied);
    totals.candidates += set.pairs.total();
    totals.sweeps += window.state.control.schedule.sweeps();
  }
  recorder_.add(state_, totals, state_.history);
  checkpoint_.save_if_due(true);
}

void JointAlternation::for_each_window(Stage stage, const std::function<void(Index)>& work) {
  state_.stage = stage;
  for (Index& k = state_.visited; k < std::ssize(windows_); ++k) {
    checkpoint_.save_if_due(false);
    const Monitor::Phase phase(task_.monitor, "prepare");
    task_.cutting.naming(k, [&] { work(k); });
  }
  state_.visited = 0;
}

void JointAlternation::sweep(SweepContext& context, HeldWindow& window) {
  context.should_pause = [&] { return checkpoint_.is_due(false); };
  while (!renew_working_set(context, window.state.y, window.state.set)) {
    checkpoint_.save();
    window.saved = false;
  }
  window.state.control.schedule.count_sweep();
}

}  // namespace laplearn
