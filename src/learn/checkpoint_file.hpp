#pragma once

/// The checkpoint file, which does not depend on the number of ranks. docs/format.md describes it.

#include <string>

#include "learn/state.hpp"
#include "prepare/problem.hpp"

namespace laplearn {

/// What a checkpoint must share with the run that resumes it.
struct RunIdentity {
  std::string data;            ///< A hash, like `mask`.
  std::string mask;            ///< With the prior.
  std::string options;         ///< As JSON.
  bool first_release = false;  ///< See Preparation.

  /// A run that stopped before it had a state leaves a checkpoint of its options alone.
  [[nodiscard]] bool has_state() const { return !data.empty(); }
};

/// Throws InputError if the file is not a checkpoint that this release can read.
RunIdentity read_identity(const std::string& path);

/// Collective. Writes a checkpoint that has no state.
void write_empty_checkpoint(const Comm& comm, const std::string& path, const std::string& options);

/// Collective. The rows of the problem and the state are reordered for the time of writing,
/// and are of no more use if it fails.
void write_checkpoint(const std::string& path, const RunIdentity& identity, Problem& problem,
                      State& state);

/// Collective. Replaces the factor, if any, of a problem that is still in the input's order.
void read_factor(const std::string& path, Problem& problem);

/// Collective. Throws InputError if the file is damaged, its factor included. The saved numbers go
/// into a copy of `first`.
State read_checkpoint(const std::string& path, Problem& problem, const Control& first);

}  // namespace laplearn
