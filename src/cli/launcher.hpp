#pragma once

#include <string>

#include "parallel/comm.hpp"

namespace laplearn::cli {

/// With the wrong plugin, a launcher's tasks start as separate worlds of one rank, and each would
/// solve the whole problem. Returns false, once the first task has said what to set, if the world
/// has fewer than the LAPLEARN_RANKS that the job script asked for. Without that variable the tasks
/// may be separate runs by design, and get a warning.
bool launch_is_sound(const Comm& world);

/// What is wrong with the launch and what to set, or nothing.
std::string launch_fault(const Comm& world);

}  // namespace laplearn::cli
