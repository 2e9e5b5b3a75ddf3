#pragma once

/// Starting MPI, with a launcher or without.

namespace laplearn {

/// Whether mpirun, srun or the like started this process as one of its ranks.
bool started_by_launcher();

/// Starts MPI unless it is running, and then ends it when the program exits.
void start_mpi();

/// Collective over all ranks of the program, once MPI has started. MPICH and LLVM's OpenMP, which
/// conda's OpenBLAS uses, keep files in /dev/shm that they remove only at a normal exit. This
/// removes them at once, so that no signal can leave them behind. Their memory stays mapped.
void remove_shared_memory_files();

}  // namespace laplearn
