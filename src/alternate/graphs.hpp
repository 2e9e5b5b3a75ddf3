#pragma once

#include <array>
#include <functional>
#include <vector>

#include "alternate/state.hpp"

namespace laplearn {

struct Graph {
  State& state;
  const GraphModel& model;
  const std::optional<DegreeTarget>& target;
  /// The own vertices' numbers in the windows before and after, or -1 where they were dropped.
  std::array<std::vector<double>, 2> numbers = {};
};

using SignalWork = std::function<void(const Task&, SweepContext)>;

/// What an alternation learns: one graph, or one for each window, with one theta for all.
struct Graphs {
  const Options& options;
  Monitor& monitor;
  std::vector<Graph> all;
  /// The factor of sum |w_t - w_(t-1)|^2. Above 0, only one window's signals are in memory at a
  /// time: each use reads its X again, and recomputes its Y from the applied weights.
  double coupling = 0;
  /// Collective, like the next two. Does the work while a graph's X and Y are in memory.
  std::function<void(Index graph, const SignalWork&)> with_signals = nullptr;
  std::function<bool(bool iteration_ended)> checkpoint_is_due = nullptr;
  std::function<void()> save_checkpoint = nullptr;
  /// May move vertices between the ranks, after the first L-step and after each sweep.
  std::function<void()> balance = [] {};

  [[nodiscard]] Index count() const { return std::ssize(all); }
  [[nodiscard]] WorkingSet& set(Index graph) const { return all[graph].state.set; }
  [[nodiscard]] Subproblem subproblem(Index graph) const {
    return set(graph).subproblem(all[graph].model);
  }
  [[nodiscard]] bool are_coupled() const { return coupling > 0; }
  /// Every step is exact, as in the paper: where that is cheap, or the paper's rule is in use.
  [[nodiscard]] bool always_exact() const {
    return options.objective_tol || all[0].state.schedule.sweeps_are_cheap();
  }
};

}  // namespace laplearn
