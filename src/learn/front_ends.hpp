#pragma once

/// What both the command and the Python package need beyond the public interface.

#include "laplearn/callbacks.hpp"
#include "parallel/comm.hpp"

namespace laplearn {

/// Collective. Like gather(), but the other ranks are left with no rows.
Result gather_on_root(const Comm& comm, Result part);

/// Adds a note for a run that leaves cores unused: those of its SLURM job, or this machine's if
/// nobody chose a number of ranks. It comes as soon as the size of the problem or the clock shows
/// that the run will take long.
Callbacks noting_spare_cores(Callbacks callbacks, Model model, bool has_chosen_ranks);

}  // namespace laplearn
