#pragma once

#include <optional>
#include <string>
#include <vector>

#include "alternate/graphs.hpp"
#include "windows/result_store.hpp"
#include "windows/sequence_checkpoint.hpp"

namespace laplearn {

/// Where a sequence that is written to this folder keeps its checkpoint, by default.
std::string own_checkpoint(const std::string& folder);

/// One call of windows() or windows_to_folder(), with valid options. Everything is collective.
class SequenceRun {
 public:
  SequenceRun(const Comm& comm, const SignalSource& source,
              const std::optional<std::string>& folder, const WindowOptions& cuts,
              const Options& options, const Callbacks& callbacks);

  /// Throws Interrupted, after saving the state, if asked to stop.
  std::vector<Summary> run();
  /// After run(), if there is no folder.
  std::vector<Result> take_results() { return std::move(results_.results()); }

 private:
  void solve_coupled();
  void solve_uncoupled();
  /// The memory for this many windows, as the candidate pairs of one graph that would take as much.
  [[nodiscard]] double pairs_to_hold(const Footprint& footprint, Index windows) const;
  void hold(Index count);
  void find_first_theta(const Graphs& graphs);
  void finish_windows();
  void finish(Index window);
  [[nodiscard]] EdgeGoal goal() const;
  [[nodiscard]] double edges() const;
  [[nodiscard]] std::optional<std::string> note_on_degree() const;

  const WindowOptions& cuts_;
  Monitor caller_;  // Tells the caller of notes and finished windows.
  Callbacks window_callbacks_;
  Monitor monitor_;
  WindowedSource input_;
  SequenceTask task_;
  ResultStore results_;
  HeldWindows windows_;
  SequenceState state_;
  SequenceCheckpoint checkpoint_;
};

}  // namespace laplearn
