#pragma once

/// Starting MPI, with a launcher or without.

namespace laplearn {

/// Whether mpirun, srun or the like started this process as one of its ranks.
bool started_by_launcher();

/// Starts MPI unless it is running, and then ends it when the program exits.
void start_mpi();

}  // namespace laplearn
