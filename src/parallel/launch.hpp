#pragma once

/// Starting MPI, with a launcher or without.

namespace laplearn {

/// Starts MPI unless it is running, and then ends it when the program exits.
void start_mpi();

}  // namespace laplearn
