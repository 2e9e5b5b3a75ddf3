#pragma once

#include "alternate/state.hpp"

namespace laplearn {

/// Collective. Solves for Y with the applied weights, as accurately as the change of L warrants,
/// and brings the distances up to date. If it is interrupted, the next call goes on from there.
SmoothingOutcome smooth_signals(const Task& task, const StepOutcome& step, State& state);

/// Collective. The same with these weights, for a Y that will not be kept. It is as accurate as
/// recompute_signals(), so that the floors hold for the Y of that. If it is interrupted, the old
/// weights stay applied.
SmoothingOutcome smooth_or_undo(const Task& task, StepOutcome step, std::vector<double> weights,
                                State& state);

/// Collective. Recomputes a discarded Y from the applied weights, to an exact step's accuracy. X
/// must not be narrow.
void recompute_signals(const Task& task, State& state);

/// Collective. Of the applied weights and the present Y.
double objective(const Task& task, const State& state);

/// Collective. The error that an entry of Y may have in the result.
double final_y_tolerance(const Task& task, const State& state);

}  // namespace laplearn
