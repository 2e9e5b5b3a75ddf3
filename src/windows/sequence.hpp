#pragma once

/// What the parts of a run over windows share.

#include <array>
#include <deque>
#include <optional>
#include <vector>

#include "alternate/task.hpp"
#include "windows/correction.hpp"
#include "windows/cutting.hpp"

namespace laplearn {

/// What stays the same throughout.
struct SequenceTask {
  Comm comm;
  const Cutting& cutting;
  const Options& options;
  const GraphModel& model;
  double coupling;
  Monitor& monitor;  ///< It is told no notes or shapes, which each window's result has.
};

/// A window without its signals.
struct HeldWindow {
  Index number = 0;
  Basis basis;
  Ordering ordering;
  State state;                   ///< It has a Y only during a visit.
  std::vector<Index> positions;  ///< In the input, of the own vertices.
  /// The own vertices' numbers in the windows before and after, or -1 where they were dropped.
  std::array<std::vector<double>, 2> numbers = {};
  /// Unless beta is given: the degree asked for, the edges that go with it, and a guess at theta.
  double degree = 0;
  double wanted_edges = 0;
  double guess = 0;
  SweepWork work = {};
  bool saved = false;  ///< Its checkpoint has this state.
};

using HeldWindows = std::deque<HeldWindow>;

/// Everything that a checkpoint holds, besides the windows' own states.
struct SequenceState : Steering {
  using Steering::Steering;

  double theta = 0;  ///< 0 until the seeds have given one.
  double asked_degree = 0;
  double wanted_degree = 0;  ///< With the edges between duplicates, which do not count.
  DegreeCorrection correction;
  bool sweeps = false;         ///< Whether a mending looks beyond the neighbours' edges.
  Index visited = 0;           ///< The windows that an unfinished round of visits has been to.
  SmoothingOutcome smoothing;  ///< Of those.
  Index written = 0;
  std::vector<Iteration> history;

  [[nodiscard]] double beta(const Options& options) const {
    return options.beta.value_or(options.alpha / theta);
  }

  void for_each_number(auto visit) {
    for_each_steering_number(visit);
    correction.for_each_number(visit);
    visit("theta", theta);
    visit("asked_degree", asked_degree);
    visit("wanted_degree", wanted_degree);
    visit("mending_sweeps", sweeps);
    visit("visited", visited);
    visit("visited_objective", smoothing.objective);
    visit("visited_accuracy", smoothing.accuracy);
    visit("visited_noise", smoothing.noise);
    visit("written", written);
  }
};

}  // namespace laplearn
