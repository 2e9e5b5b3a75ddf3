#pragma once

/// What changes during an alternation, which is also what a checkpoint holds. for_each_number()
/// visits the scalars by their stored names; one that a checkpoint lacks keeps its initial value.

#include <vector>

#include "alternate/momentum.hpp"
#include "alternate/stopping_rule.hpp"
#include "alternate/task.hpp"
#include "lstep/theta_search.hpp"
#include "sweep/schedule.hpp"

namespace laplearn {

/// Where in its iteration a run stands, so that it can resume there. The values are stored.
enum class Stage { solve = 0, sweep = 1, smooth = 2 };

/// The state of the loop itself. It is the same on every rank, and coupled windows share one.
struct Control {
  explicit Control(const Options& options) : stop(options), momentum(options) {}

  StoppingRule stop;
  Momentum momentum;
  DegreeKeeper degree;
  StepOutcome step;  ///< Of the latest L-step.
  Index admm_iterations = 0;
  int futile_sweeps = 0;  ///< In this L-step, the sweeps after solves that missed their accuracy.
  Stage stage = Stage::solve;
  bool repair_sweeps = true;   ///< Whether repairing the working sets also sweeps all pairs.
  Index visited = 0;           ///< The graphs that this stage has dealt with.
  SmoothingOutcome smoothing;  ///< Of their Y-steps together.
  std::vector<Iteration> history;

  void for_each_number(auto visit) {
    stop.for_each_number(visit);
    momentum.for_each_number(visit);
    degree.for_each_number(visit);
    step.for_each_number(visit);
    visit("admm_iterations", admm_iterations);
    visit("futile_sweeps", futile_sweeps);
    visit("stage", stage);
    visit("mending_sweeps", repair_sweeps);
    visit("visited", visited);
    visit("visited_objective", smoothing.objective);
    visit("visited_accuracy", smoothing.accuracy);
    visit("visited_noise", smoothing.noise);
  }
};

/// The state of one graph. Each stage either finishes or can be repeated from it, so a resumed
/// run takes the same path as an uninterrupted one, up to rounding.
struct State {
  /// It has no Y yet.
  State(const Task& task, WorkingSet first)
      : control(task.options),
        set(std::move(first)),
        schedule(task.problem.partition().total(), task.problem.x_view().cols()),
        moving(task.problem.rows().count()) {}

  Control control;  ///< Not used by a coupled window.
  WorkingSet set;
  SweepSchedule schedule;
  Matrix y;
  std::vector<double> moving;  ///< Each row's squared movement in an unfinished Y-step.
  bool is_smoothing = false;   ///< Such a step has its weights applied.
  Index smoothed_columns = 0;  ///< The columns that it has solved.
  double prior_total = 0;      ///< The weight that the prior is rescaled to, once that is known.
  bool saved = false;          ///< The checkpoint has this state.

  void for_each_number(auto visit) {
    control.for_each_number(visit);
    schedule.for_each_number(visit);
    visit("is_smoothing", is_smoothing);
    visit("smoothed_columns", smoothed_columns);
    visit("prior_total", prior_total);
    visit("theta", set.iterate.theta);
    visit("penalty", set.iterate.penalty);
    visit("stiff", set.iterate.stiff);
    visit("complete", set.certificate.complete);
  }
};

}  // namespace laplearn
