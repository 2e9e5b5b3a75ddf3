#pragma once

/// The command as several ranks, which either --jobs or a launcher starts.

#include <string>
#include <vector>

#include "parallel/comm.hpp"

namespace laplearn::cli {

/// For --jobs: starts the command again as `count` ranks, and returns their exit status. Signals
/// act on them as they would on this process alone.
int run_on_ranks(int count, std::vector<std::string> arguments);

/// Those after the program's name, whether a person or run_on_ranks() gave them.
std::vector<std::string> arguments_of(int count, char** words);

/// For such a rank, in place of exiting with the status, which mpirun would take for a crash.
void report_status(int link, int status);

/// With the wrong plugin, a launcher's tasks start as separate worlds of one rank, and each would
/// solve the whole problem. Returns false, once the first task has said what to set, if the world
/// has fewer than the LAPLEARN_RANKS that the job script asked for. Without that variable the tasks
/// may be separate runs by design, and get a warning.
bool launch_is_sound(const Comm& world);

/// What is wrong with the launch and what to set, or nothing.
std::string launch_fault(const Comm& world);

}  // namespace laplearn::cli
