#pragma once

/// The process's environment variables.

#include <map>
#include <string>

namespace laplearn {

using Environment = std::map<std::string, std::string>;

Environment environment();

/// Empty if it is not set.
std::string environment_variable(const char* name);

/// Whether it has a value that is not empty.
inline bool is_set(const char* name) { return !environment_variable(name).empty(); }

/// The variable's value if that is a number above 0.
double positive_variable(const char* name, double otherwise);

/// Whether this environment variable says where ranks are to run, or how those of a running job
/// find each other. Ranks that belong to no such job must not see it. All other settings for MPI
/// are the user's, and stay.
bool ties_to_a_job(const std::string& variable);

/// Whether Open MPI has started all ranks on this machine, outside any scheduler's job, and the
/// user has chosen no transport for them.
bool is_plain_local_launch();

/// Open MPI's settings for ranks on one machine. Shared memory needs no search for networks, which
/// takes a fifth of a second.
inline Environment shared_memory_transport() {
  return {{"OMPI_MCA_pml", "ob1"}, {"OMPI_MCA_btl", "self,vader"}};
}

/// Makes a folder that only this user can open, where temporary files belong. Returns its absolute
/// path, or nothing if there is no such place.
std::string make_private_folder();

}  // namespace laplearn
