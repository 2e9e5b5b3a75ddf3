#pragma once

#include <string>

#include "parallel/comm.hpp"

namespace laplearn {

/// Collective. Bytes a rank: `requested`, or if that is 0, the tightest rank's share of what the
/// machine, its control group and the SLURM job allow.
Index memory_budget(const Comm& comm, Index requested);

/// The most memory that this process has had resident, in bytes.
Index peak_memory();

/// Hands what has been freed back to the system. The allocator would keep it in pieces too small
/// for the arrays that come next.
void return_freed_memory();

}  // namespace laplearn
