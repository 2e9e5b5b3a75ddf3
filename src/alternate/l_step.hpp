#pragma once

#include "alternate/task.hpp"

namespace laplearn {

/// Collective. Solves the L-step on the working set, as accurately as the change of L warrants.
/// Returns false if the set needs a sweep first. The state is unchanged if this is interrupted.
bool solve_on_working_set(const Task& task, State& state);

}  // namespace laplearn
