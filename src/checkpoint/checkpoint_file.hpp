#pragma once

/// The checkpoint file, which does not depend on the number of ranks. docs/format.md describes it.

#include <string>

#include "alternate/state.hpp"
#include "io/hdf5.hpp"
#include "io/hdf5_writer.hpp"
#include "prepare/problem.hpp"

namespace laplearn {

constexpr const char* kCheckpointFormat = "laplearn checkpoint";

/// What a checkpoint must share with the run that resumes it.
struct RunIdentity {
  std::string data;            ///< A hash, like `mask`.
  std::string mask;            ///< With the prior.
  std::string options;         ///< As JSON.
  bool first_release = false;  ///< See Preparation.

  /// A run that stopped before it had a state leaves a checkpoint of its options alone.
  [[nodiscard]] bool has_state() const { return !data.empty(); }
};

/// What a checkpoint has for each vertex, besides the state's own arrays.
struct SavedRows {
  const Ordering& ordering;
  Index columns = 0;  ///< Of Y, which 0 leaves out.
  Matrix* factor = nullptr;
};

/// Runs `work`, and rewords any InputError to say that the checkpoint is damaged.
void reading_checkpoint(const std::string& path, const std::function<void()>& work);

/// Throws InputError unless the file is a checkpoint of this `format`, in a version that
/// this release can read.
h5::Node open_checkpoint(const std::string& path, const std::string& format = kCheckpointFormat);
RunIdentity identity_in(const h5::Node& root);

/// Collective. A writer that has the root's attributes.
h5::Writer checkpoint_writer(const Comm& comm, const RunIdentity& identity,
                             const std::string& format = kCheckpointFormat);

/// Throws InputError if the file is not a checkpoint that this release can read.
RunIdentity read_identity(const std::string& path);

/// Collective. The rows of the factor and the state are permuted in place while writing, so both
/// are unusable if this throws.
void write_checkpoint(const std::string& path, const RunIdentity& identity, SavedRows rows,
                      State& state);

/// Collective. Replaces the factor, if any, of a problem that is still in the input's order.
void read_factor(const std::string& path, Problem& problem);

/// Collective. Throws InputError if the file is damaged, its factor included.
State read_checkpoint(const std::string& path, SavedRows rows, const Task& task);

}  // namespace laplearn
