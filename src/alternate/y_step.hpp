#pragma once

#include "alternate/task.hpp"

namespace laplearn {

/// Collective. Solves for Y with the applied weights, as accurately as the change of L warrants,
/// and brings the distances up to date. If it is interrupted, the next call goes on from there.
SmoothingOutcome smooth_signals(const Task& task, State& state);

/// Collective. Gives a state that was kept without it the Y of its applied weights, as accurately
/// as an exact step would.
void recall_signals(const Task& task, State& state);

/// Collective. Of the applied weights and the present Y.
double objective(const Task& task, const State& state);

/// Collective. The error that an entry of Y may have in the result.
double final_y_tolerance(const Task& task, const State& state);

}  // namespace laplearn
