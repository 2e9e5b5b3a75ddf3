#pragma once

#include "dense/matrix.hpp"

namespace laplearn {

/// Bytes for each of `ranks` on this node: their share of what the machine, its control group and
/// the SLURM job allow, within this process's own limit.
double memory_limit(int ranks);

/// The most memory that this process has had resident, in bytes.
Index peak_memory();

/// Hands what has been freed back to the system. The allocator would keep it in pieces too small
/// for the arrays that come next.
void return_freed_memory();

}  // namespace laplearn
