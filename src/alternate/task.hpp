#pragma once

#include <optional>

#include "alternate/state.hpp"
#include "lstep/model.hpp"
#include "prepare/problem.hpp"

namespace laplearn {

/// What stays the same throughout one run of the alternation.
struct Task {
  const Problem& problem;
  const Options& options;
  const GraphModel& model;
  std::optional<DegreeTarget> target;  ///< Unless beta is given.
  Monitor& monitor;

  /// Every step is exact, as in the paper: where that is cheap, or the paper's rule is in use.
  [[nodiscard]] bool always_exact(const Control& control) const {
    return options.objective_tol || control.schedule.sweeps_are_cheap();
  }
  [[nodiscard]] double beta(const State& state) const {
    return options.beta.value_or(options.alpha / state.set.iterate.theta);
  }
};

}  // namespace laplearn
