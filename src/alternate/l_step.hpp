#pragma once

#include "alternate/graphs.hpp"

namespace laplearn {

/// Collective. Solves the L-step on the working sets, as accurately as the change of L warrants.
/// Returns false if a set needs more pairs first. Nothing is changed if this is interrupted.
bool solve_on_working_sets(const Graphs& graphs, Control& control);

/// Collective. Solves windows roughly and without their coupling, which gives them a first theta.
void solve_apart(Graphs graphs, Control& control);

}  // namespace laplearn
