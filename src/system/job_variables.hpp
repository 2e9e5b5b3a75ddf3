#pragma once

#include <string>

namespace laplearn {

/// Whether this environment variable says where ranks are to run, or how those of a running job
/// find each other. Ranks that belong to no such job must not see it. All other settings for MPI
/// are the user's, and stay.
bool ties_to_a_job(const std::string& variable);

}  // namespace laplearn
