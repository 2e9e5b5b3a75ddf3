#pragma once

namespace laplearn {

/// Collective over all ranks of the program, once MPI has started. MPICH and LLVM's OpenMP, which
/// conda's OpenBLAS uses, keep files in /dev/shm that they remove only at a normal exit. This
/// removes them at once, so that no signal can leave them behind. Their memory stays mapped.
void remove_shared_memory_files();

}  // namespace laplearn
