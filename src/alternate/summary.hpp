#pragma once

/// What an alternation reports. Everything is collective.

#include "alternate/graphs.hpp"
#include "graph/solution.hpp"

namespace laplearn {

/// The history's row for the iteration that the stopping rule has just counted. Its times are those
/// since `reported`, a reading of the monitor's seconds, which is then updated.
Iteration latest_iteration(const Graphs& graphs, const Control& control, Seconds& reported);

/// Of the weights that the latest Y-step used, in the input's order.
Laplacian applied_laplacian(const Task& task, const State& state);

/// `control` is that of the loop which learned the state.
Solution solution_of(const Task& task, const State& state, const Control& control,
                     const SweepWork& work);

}  // namespace laplearn
