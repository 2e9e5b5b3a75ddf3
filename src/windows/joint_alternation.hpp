#pragma once

#include "alternate/record.hpp"
#include "windows/sequence_checkpoint.hpp"

namespace laplearn {

/// The alternation of coupled windows: one L-step for all, and then a visit to each for its Y-step,
/// from wherever the state stands. Everything is collective.
class JointAlternation {
 public:
  JointAlternation(const SequenceTask& task, SequenceCheckpoint& checkpoint, HeldWindows& windows,
                   SequenceState& state);

  void run();

 private:
  void l_step();
  /// Visits the windows whose working sets may lack edges.
  void mend();
  void y_step();
  void record();
  /// Goes on with a round of visits.
  void for_each_window(Stage stage, const std::function<void(Index)>& work);
  void sweep(SweepContext& context, HeldWindow& window);

  const SequenceTask& task_;
  SequenceCheckpoint& checkpoint_;
  HeldWindows& windows_;
  SequenceState& state_;
  Recorder recorder_;
};

}  // namespace laplearn
