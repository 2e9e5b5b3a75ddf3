#pragma once

/// What an alternation tells of itself. Everything is collective.

#include <utility>
#include <vector>

#include "alternate/task.hpp"
#include "graph/solution.hpp"

namespace laplearn {

class Recorder {
 public:
  struct Totals {
    double beta;
    Index edges;
    Index candidates;
    Index sweeps;
  };

  /// The time since `booked` goes to the first iteration.
  Recorder(const Comm& comm, Monitor& monitor, Seconds booked)
      : comm_(comm), monitor_(monitor), booked_(std::move(booked)) {}

  /// Adds the iteration that the stopping rule has just counted, and tells the caller of it.
  void add(const Steering& control, Totals totals, std::vector<Iteration>& history);

 private:
  Comm comm_;
  Monitor& monitor_;
  Seconds booked_;  // The monitor's seconds when the last iteration ended.
};

/// Of the weights that the latest Y-step used, in the input's order.
Laplacian applied_laplacian(const Task& task, const State& state);

/// `control` is what steered the state.
Solution solution_of(const Task& task, const State& state, const Steering& control,
                     const SweepWork& work);

}  // namespace laplearn
