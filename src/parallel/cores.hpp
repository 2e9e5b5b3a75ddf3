#pragma once

#include <cstdint>

namespace laplearn {

/// Those that this process's affinity, its control group and any SLURM job allow.
int usable_cores();

/// The ranks that --jobs stands for: -1 is one for each core, -2 one fewer, and so on. Throws
/// InputError.
int ranks_for_jobs(std::int64_t jobs);

}  // namespace laplearn
