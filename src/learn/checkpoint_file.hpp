#pragma once

/// The checkpoint file, which does not depend on the number of ranks. docs/format.md describes it.

#include <string>

#include "learn/state.hpp"
#include "prepare/problem.hpp"

namespace laplearn {

/// What a checkpoint must share with the run that resumes it.
struct RunIdentity {
  std::string data;  ///< A hash, like `mask`.
  std::string mask;
  std::string options;  ///< As JSON.
};

/// Throws InputError if the file is not a checkpoint that this release can read.
RunIdentity read_identity(const std::string& path);

/// Collective. The rows of the problem and the state are reordered for the time of writing.
void write_checkpoint(const std::string& path, const RunIdentity& identity, Problem& problem,
                      State& state);

/// Collective. Throws InputError if the file is damaged. Replaces the problem's factor, if any.
State read_checkpoint(const std::string& path, Problem& problem);

}  // namespace laplearn
