#pragma once

/// --jobs: the command starts itself again as several ranks, and stands in for them.

#include <string>
#include <vector>

namespace laplearn::cli {

/// Returns the ranks' exit status. Signals act on them as they would on this process alone.
int run_on_ranks(int count, std::vector<std::string> arguments);

/// Those after the program's name, whether a person or run_on_ranks() gave them.
std::vector<std::string> arguments_of(int count, char** words);

/// For such a rank, in place of exiting with the status, which mpirun would take for a crash.
void report_status(int link, int status);

}  // namespace laplearn::cli
