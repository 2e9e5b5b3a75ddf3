#pragma once

/// The link between a process that starts ranks on its own machine and each of those ranks.
///
/// It is a socket in a private folder. Through it the ranks get the starter's standard streams, so
/// that they write where it would, and mpirun's own messages stay apart. A rank ends when its link
/// is cut, so none outlives the starter, however that ends.

#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>

#include "system/descriptor.hpp"

namespace laplearn {

/// The environment variable that tells the ranks where that folder is.
constexpr const char* kStarterVariable = "LAPLEARN_STARTER";
/// The file in that folder in which the ranks list their drafts.
constexpr const char* kLeftoverList = "leftovers";

struct RankLink {
  Descriptor socket;
  pid_t process = 0;
};

/// The starter's side. Throws Error.
Descriptor listen_for_ranks(const std::string& folder);
/// Nothing, if the rank that called has gone again. `prepare` gets its process while it still
/// waits.
std::optional<RankLink> welcome_rank(const Descriptor& listener, int ranks,
                                     const std::function<void(pid_t)>& prepare);

/// A rank's side. If this process has a starter, it starts MPI, takes over the streams, and returns
/// the socket, which stays open. It exits if that fails.
std::optional<int> join_starter();

}  // namespace laplearn
