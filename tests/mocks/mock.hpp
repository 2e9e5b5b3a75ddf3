#pragma once

/// Each file here is a library for LD_PRELOAD that stands in for something a test cannot have: a
/// kind of file system, a failure, or an event at an exact point of a run. The environment steers
/// them, and tests/support/mocks.py sets it.

#include <dlfcn.h>

#include <cerrno>
#include <cstdlib>
#include <string>

/// The function that a mock of this name hides.
#define REAL(name) reinterpret_cast<decltype(&(name))>(dlsym(RTLD_NEXT, #name))

namespace mock {

inline std::string setting(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

inline std::string rank() {
  for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMI_RANK", "SLURM_PROCID"}) {
    if (!setting(name).empty()) return setting(name);
  }
  return "0";
}

/// Launchers and shells get the preloaded libraries too.
inline bool in_laplearn() {
  const std::string program = program_invocation_short_name;
  return program == "laplearn" || program.starts_with("python");
}

/// Counts the calls named by MOCK_CALL, and is true at the MOCK_COUNT-th on a rank in MOCK_RANKS.
inline bool is_due(const char* call) {
  static int count = 0;
  return setting("MOCK_CALL") == call && in_laplearn() &&
         setting("MOCK_RANKS").find(rank()) != std::string::npos &&
         std::to_string(++count) == setting("MOCK_COUNT");
}

}  // namespace mock
