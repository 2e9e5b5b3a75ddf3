#pragma once

/// How mpirun is asked for ranks on this machine alone, whatever job or MPI the caller is in.

#include <string>
#include <vector>

#include "system/environment.hpp"

namespace laplearn {

/// The words before the program's own. The first is LAPLEARN_MPIRUN, or else the mpirun that the
/// library was built with, or else that beside the program, or else that on PATH.
std::vector<std::string> local_launcher(int ranks);

/// With MPI's temporary files in `folder`.
Environment local_launch_environment(int ranks, const std::string& folder);

}  // namespace laplearn
