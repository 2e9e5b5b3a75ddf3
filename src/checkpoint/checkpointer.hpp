#pragma once

#include "checkpoint/checkpoint_file.hpp"
#include "prepare/problem.hpp"

namespace laplearn {

/// When a checkpoint is due: never without a path. It follows changes to the options.
class SavingClock {
 public:
  SavingClock(const Comm& comm, const CheckpointOptions& options)
      : comm_(comm), options_(options) {}

  /// Collective, like the next.
  [[nodiscard]] bool is_due(bool iteration_ended) const {
    if (options_.path.empty()) return false;
    return options_.every_seconds == 0 ? iteration_ended : has_passed(options_.every_seconds);
  }
  [[nodiscard]] bool has_passed(double seconds) const {
    return comm_.any(since_.seconds() >= seconds);
  }
  void restart() { since_ = {}; }

 private:
  Comm comm_;
  const CheckpointOptions& options_;
  Stopwatch since_;
};

/// Decides when the state is saved, and whether a checkpoint belongs to this run. With no path in
/// the options it saves nothing. Everything is collective.
class Checkpointer {
 public:
  Checkpointer(Problem& problem, const Options& options, const std::vector<Pair>& mask,
               std::uint64_t prior_hash, Monitor& monitor);

  /// Whether resuming was asked for and there is a state. If so, the problem has its saved factor.
  bool open();
  /// The saved state, once open() has found one and the problem is ordered.
  State resume(const Task& task);
  [[nodiscard]] bool is_due(bool iteration_ended) const { return clock_.is_due(iteration_ended); }
  void save(State& state);
  /// Saves the finished state, in case writing the result is interrupted. `unless_recent` skips
  /// that if under a minute's work would be lost, which spares each short window a save.
  void save_final(State& state, bool unless_recent);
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
  SavingClock clock_;
};

/// Collective. It does not depend on the pairs' order or ranks, if each occurs only once.
std::uint64_t hash_of_pairs(const Comm& comm, const std::vector<Pair>& pairs);

/// Throws InputError, with the reason, unless a run may resume from the checkpoint at `path`. Any
/// `difference` in the caller's further options counts too.
void require_same_run(const std::string& path, const RunIdentity& saved, const RunIdentity& now,
                      const Options& options, std::string difference = {});

enum class SavedBy { nothing, first_release, later_release };

/// Collective. What saved the state that this run is to resume from.
SavedBy saved_by(const Comm& comm, const CheckpointOptions& options);

/// Collective. Throws Interrupted, for a stop while reading or seeding, with a checkpoint in place.
[[noreturn]] void stop_before_state(const Comm& comm, const Options& options);

/// Collective. Throws if checkpoints could not be written, or would replace another kind of file.
void check_checkpoint_path(const Comm& comm, const CheckpointOptions& options);

}  // namespace laplearn
