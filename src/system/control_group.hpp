#pragma once

/// What Linux's control groups, as in a container or a SLURM job, allow this process. Each is
/// infinite if there is no limit.

namespace laplearn {

double control_group_bytes();
double control_group_cores();

}  // namespace laplearn
