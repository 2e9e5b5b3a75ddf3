#pragma once

#include "alternate/state.hpp"

namespace laplearn {

/// Collective. If some ranks have far more pairs than others, moves the borders between the ranks'
/// ranges of vertices, with the problem's rows and the state. No Y-step or sweep may be unfinished.
void balance_by_pairs(Problem& problem, State& state);

}  // namespace laplearn
