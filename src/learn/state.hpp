#pragma once

#include <cstdint>
#include <vector>

#include "laplearn/result.hpp"
#include "lstep/working_set.hpp"

namespace laplearn {

/// An outer iteration is solve, any number of (sweep, solve), and smooth. The values are stored.
enum class Stage { solve = 0, sweep = 1, smooth = 2 };

/// The alternation's numbers, the same on every rank.
struct Control {
  Stage stage = Stage::solve;
  int iterations = 0;  ///< Finished.
  bool converged = false;
  bool certified = false;          ///< The latest L-step is accurate, over all pairs.
  bool applied_as_solved = false;  ///< The latest Y-step had no momentum.

  double change = 1;
  double previous_change = 1;
  double objective = 0;
  double objective_theta = 0;  ///< Objectives are comparable only at one theta.
  double y_accuracy = 1;
  Index smoothed_columns = 0;  ///< In an unfinished Y-step.
  Residuals residuals;

  int momentum_steps = -1;  ///< Since the last restart; negative until momentum is in use.
  double searches = 0;      ///< Of theta, where a failed one counts as many.
  double sweep_credit = 0;  ///< Iterations since the last sweep.
  Index admm_iterations = 0;
  Index sweeps = 0;
};

/// Everything that a checkpoint holds. Each stage either finishes or leaves this fit to repeat it,
/// so a resumed run takes the same path as an uninterrupted one.
struct State {
  WorkingSet set;
  Matrix y;
  std::vector<double> moving;  ///< Each row's squared movement in an unfinished Y-step.
  Control control;
  std::vector<Iteration> history;
};

}  // namespace laplearn
