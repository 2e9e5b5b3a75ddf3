#pragma once

/// What a SLURM job means for this process, as far as its variables tell.
///
/// srun gives its tasks variables through which MPI joins them into one world. All that a task
/// starts inherits those, but they serve only once, and only if every task uses them. That is not
/// so for a command typed into `srun --pty bash`, which the other tasks never see.

#include <vector>

namespace laplearn {

/// Whether this process is in a step of srun's, but has no other task to join: the step has only
/// one, or the process was started from the step's interactive shell.
bool is_alone_in_step();

/// For such a process, the cores to which srun bound each of the step's tasks on this node, with
/// its own task first. Empty if srun bound none.
std::vector<std::vector<int>> cores_of_idle_step();

/// How many cores the job has on this node, or on its first node if this is salloc's shell.
/// Infinite outside a job.
double cores_of_job();

/// Whether this is the shell of salloc, which stays on the machine where salloc was called.
bool is_beside_job();

/// Passes is_beside_job() on to the ranks of -j, which get none of the job's variables.
inline constexpr const char* kBesideJobVariable = "LAPLEARN_BESIDE_JOB";

}  // namespace laplearn
