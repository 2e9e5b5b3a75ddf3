#pragma once

/// The cores and the memory that this process may use.

#include <sys/types.h>

#include <cstdint>
#include <vector>

#include "dense/matrix.hpp"

namespace laplearn {

/// The numbers of the cores on which ranks that this process starts may run: its own, and in an
/// interactive SLURM step also those of the step's other tasks, which have nothing to do.
std::vector<int> allowed_cores();

/// How many of those the control group and any SLURM job let it keep busy.
int usable_cores();

/// Keeps a process to the `share`-th of `shares` sets, into which the cores are dealt in turn. If
/// there are too few for each to get one, it gets them all.
void keep_to_share(pid_t process, const std::vector<int>& cores, int share, int shares);

/// The ranks that --jobs stands for: -1 is one for each core, -2 one fewer, and so on. Throws
/// InputError.
int ranks_for_jobs(std::int64_t jobs);

/// Bytes for each of `ranks` on this node: their share of what the machine, its control group and
/// the SLURM job allow, within this process's own limit.
double memory_limit(int ranks);

/// The most memory that this process has had resident, in bytes.
Index peak_memory();

/// Makes the allocator keep blocks of up to some megabytes for reuse. On many ranks all arrays are
/// that small, and fresh pages for each would take a fifth of the time. On few it would only
/// raise the peak.
void reuse_small_blocks();

/// Hands what has been freed back to the system. The allocator would keep it in pieces too small
/// for the arrays that come next.
void return_freed_memory();

}  // namespace laplearn
