#pragma once

#include <optional>
#include <string>

#include "checkpoint/checkpointer.hpp"
#include "windows/sequence.hpp"

namespace laplearn {

/// A main file with the state of the sequence, and beside it a file, or part, for each window in
/// progress. Coupled windows are saved atomically: their parts are written under pending names,
/// replacing the main file commits them, and they are then renamed, by the resumed run if need be.
/// With no path in the options it saves nothing. Everything is collective.
class SequenceCheckpoint {
 public:
  /// Throws InputError if checkpoints could not be written, or would replace another kind of file.
  SequenceCheckpoint(const SequenceTask& task, const WindowOptions& cuts, HeldWindows& windows,
                     SequenceState& state);

  [[nodiscard]] const std::string& path() const { return task_.options.checkpoint.path; }
  /// Takes the hash of the data, and restores the state if that was asked for and there is one.
  /// Returns any note for the user.
  std::optional<std::string> open(std::uint64_t fingerprint);
  [[nodiscard]] bool is_open() const { return identity_.has_state(); }
  [[nodiscard]] bool has_resumed() const { return resumed_; }
  /// The state of a coupled window, if it was saved.
  [[nodiscard]] std::optional<State> restore(Index window, const Ordering& ordering,
                                             const Task& task) const;
  /// How an uncoupled window keeps its own checkpoint.
  [[nodiscard]] CheckpointOptions options_of(Index window) const;

  [[nodiscard]] bool is_due(bool iteration_ended) const { return clock_.is_due(iteration_ended); }
  /// Does nothing before open().
  void save();
  void remove_part(Index window) const;
  /// Removes what this run has saved.
  void remove() const;

 private:
  [[nodiscard]] std::string part(Index window) const;
  /// The part's name until the save of this number is committed.
  [[nodiscard]] std::string pending(Index window, Index save) const;
  /// Puts the committed save's parts in place, and removes any of a save that was cut short.
  void settle_pending() const;
  [[nodiscard]] RunIdentity identity_of(Index window) const;
  void remove_all() const;

  const SequenceTask& task_;
  const WindowOptions& cuts_;
  HeldWindows& windows_;
  SequenceState& state_;
  SavingClock clock_;
  RunIdentity identity_;
  bool resumed_ = false;
  bool is_ours_ = false;  // The files are of this run.
};

}  // namespace laplearn
