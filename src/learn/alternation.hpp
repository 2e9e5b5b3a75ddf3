#pragma once

#include "alternate/record.hpp"
#include "checkpoint/checkpointer.hpp"

namespace laplearn {

/// The paper's Algorithm 1: L-steps and Y-steps in turn, from wherever the state stands. Everything
/// is collective.
class Alternation {
 public:
  /// The time since `booked` goes to the first iteration.
  Alternation(const Task& task, const SweepContext& sweeps, Checkpointer& checkpointer,
              State& state, Seconds booked);

  /// Throws Interrupted, after saving the state, if asked to stop.
  Solution run();

 private:
  void iterate();
  void l_step();
  void sweep();
  void extrapolate();
  void narrow();
  void prune(double share);
  void y_step();
  void record();
  /// Notes where a resumed run would go on, and saves or stops there if that is due.
  void enter(Stage stage);
  [[nodiscard]] bool y_is_final() const;

  const Task& task_;
  const SweepContext& sweeps_;
  Checkpointer& checkpointer_;
  State& state_;
  Control& control_;
  SmoothingOutcome smoothing_;
  std::optional<Laplacian> y_laplacian_;  // Of the last Y-step taken on a factor.
  Recorder recorder_;
};

}  // namespace laplearn
