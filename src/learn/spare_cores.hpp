#pragma once

#include "laplearn/callbacks.hpp"

namespace laplearn {

/// Adds a note for a run that leaves cores unused: those of its SLURM job, or this machine's if
/// nobody chose a number of ranks. It comes as soon as the size of the problem or the clock shows
/// that the run will take long.
Callbacks noting_spare_cores(Callbacks callbacks, Model model, bool has_chosen_ranks);

}  // namespace laplearn
