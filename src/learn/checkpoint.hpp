#pragma once

#include <optional>

#include "learn/checkpoint_file.hpp"
#include "prepare/problem.hpp"

namespace laplearn {

/// Decides when the state is saved, and whether a checkpoint belongs to this run. With no path in
/// the options it saves nothing. Everything is collective.
class Checkpointer {
 public:
  Checkpointer(Problem& problem, const Options& options, const std::vector<Pair>& mask,
               std::uint64_t prior_hash, Monitor& monitor);

  /// Whether resuming was asked for and there is a state. If so, the problem has its saved factor.
  bool open();
  /// The saved state, once open() has found one and the problem is ordered.
  State resume(const Control& first);
  [[nodiscard]] bool is_due(bool iteration_ended) const;
  void save(State& state);
  /// To be called after each stage.
  void save_if_due(State& state, bool iteration_ended);
  /// Writing the result can be interrupted too, and must not cost an iteration.
  void save_final(State& state);
  /// Leaves the file as it is from now on.
  void freeze() { options_.path.clear(); }
  /// Throws Interrupted.
  [[noreturn]] void save_and_stop(State& state);

 private:
  Problem& problem_;
  const Options& run_options_;
  CheckpointOptions options_;
  Monitor& monitor_;
  RunIdentity identity_;
  Stopwatch since_saving_;
  bool saved_ = false;  // The file holds the present state.
};

/// Collective. What the checkpoint asks for, if the run is to resume and has something to resume
/// from.
std::optional<Preparation> saved_preparation(const Comm& comm, const CheckpointOptions& options);

/// Collective. Throws Interrupted, for a stop while reading or seeding, with a checkpoint in place.
[[noreturn]] void stop_before_state(const Comm& comm, const Options& options);

/// Collective. Throws if checkpoints could not be written, or would replace another kind of file.
void check_checkpoint_path(const Comm& comm, const CheckpointOptions& options);

}  // namespace laplearn
