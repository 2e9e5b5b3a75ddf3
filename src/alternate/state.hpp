#pragma once

#include <vector>

#include "alternate/momentum.hpp"
#include "alternate/stopping_rule.hpp"
#include "laplearn/result.hpp"
#include "lstep/theta_search.hpp"
#include "lstep/working_set.hpp"
#include "sweep/schedule.hpp"

namespace laplearn {

/// Where in its iteration a run stands, so that it can resume there. The values are stored.
enum class Stage { solve = 0, sweep = 1, smooth = 2 };

/// The objects that steer an alternation, the same on every rank. Each shows its numbers to the
/// checkpoint by name, and a number that a checkpoint lacks keeps its first value.
struct Steering {
  explicit Steering(const Options& options) : stop(options) {}

  StoppingRule stop;
  ThetaSearch search;
  StepOutcome step;  ///< Of the latest L-step.
  Index admm_iterations = 0;
  int futile_sweeps = 0;  ///< In this L-step, after solves that fell short.
  Stage stage = Stage::solve;

  void for_each_steering_number(auto visit) {
    stop.for_each_number(visit);
    search.for_each_number(visit);
    step.for_each_number(visit);
    visit("admm_iterations", admm_iterations);
    visit("futile_sweeps", futile_sweeps);
    visit("stage", stage);
  }
};

/// The same, with what is particular to one graph.
struct Control : Steering {
  Control(const Options& options, Index vertices, Index columns)
      : Steering(options), momentum(options), schedule(vertices, columns) {}

  Momentum momentum;
  SweepSchedule schedule;
  Index smoothed_columns = 0;  ///< In an unfinished Y-step.
  double prior_total = 0;      ///< The weight that the prior is rescaled to, once that is known.

  void for_each_number(auto visit) {
    for_each_steering_number(visit);
    momentum.for_each_number(visit);
    schedule.for_each_number(visit);
    visit("smoothed_columns", smoothed_columns);
    visit("prior_total", prior_total);
  }
};

/// Everything that a checkpoint holds. Each stage either finishes or leaves this fit to repeat it,
/// so a resumed run takes the same path as an uninterrupted one.
struct State {
  Control control;
  WorkingSet set;
  Matrix y;
  std::vector<double> moving;  ///< Each row's squared movement in an unfinished Y-step.
  std::vector<Iteration> history;

  void for_each_number(auto visit) {
    control.for_each_number(visit);
    visit("theta", set.iterate.theta);
    visit("penalty", set.iterate.penalty);
    visit("stiff", set.iterate.stiff);
    visit("complete", set.certificate.complete);
  }
};

}  // namespace laplearn
