#pragma once

#include "learn/state.hpp"

namespace laplearn {

/// Collective. Chooses the weights for the coming Y-step: the L-step's solution, carried further
/// along its last move if that is `allowed` and the alternation has proved slow. The momentum grows
/// as in Nesterov's method, and restarts whenever the L-step pulls against it.
void choose_applied_weights(const DegreeTerm& term, bool allowed, State& state);

/// Falls back on the L-step's solution, after momentum has raised the objective.
void drop_momentum(State& state);

}  // namespace laplearn
