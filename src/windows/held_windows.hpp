#pragma once

/// Windows whose graphs are in memory, and whose signals are read when they are needed. Everything
/// is collective.

#include "alternate/graphs.hpp"
#include "learn/method.hpp"
#include "windows/sequence_checkpoint.hpp"

namespace laplearn {

/// A held pair takes 48 bytes, where one that is being swept or solved for takes 80.
constexpr double kHeldShare = 0.6;

/// Prepares and orders a window, restores or seeds its working set, and appends it to `windows`.
void hold_window(const SequenceTask& task, Index number, const SequenceCheckpoint& checkpoint,
                 HeldWindows& windows);

/// The held windows as an alternation takes them. The checkpoint is left to the caller.
Graphs graphs_of(const SequenceTask& task, HeldWindows& windows);

/// Gives each window its own ranges of vertices, if its pairs are spread unevenly over the ranks.
void balance_windows(const SequenceTask& task, HeldWindows& windows, Graphs& graphs);

/// Solves nothing: it reports a coupled window's finished state, with its Y recomputed.
class HeldSolver final : public Solver {
 public:
  HeldSolver(const Control& joint, HeldWindow& window, Problem& problem, Monitor& monitor)
      : joint_(joint), window_(window), problem_(problem), monitor_(monitor) {}

  Solution run(const Options& options) override;
  Matrix take_signals() override { return std::move(y_); }

 private:
  const Control& joint_;
  HeldWindow& window_;
  Problem& problem_;
  Monitor& monitor_;
  Matrix y_;
};

}  // namespace laplearn
