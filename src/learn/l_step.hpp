#pragma once

#include <optional>

#include "learn/state.hpp"
#include "lstep/degree_target.hpp"

namespace laplearn {

/// Decides how accurately an L-step is solved, at which theta, and when it is worth a sweep.
class LStep {
 public:
  LStep(const Options& options, std::optional<DegreeTarget> target, Index vertices, Index columns,
        Monitor& monitor);

  /// Collective. Solves on the working set, and sets the next stage to sweep or smooth.
  void solve(State& state) const;

  /// Every step is exact, as in the paper: where that is cheap, or the paper's rule is in use.
  [[nodiscard]] bool always_exact() const { return always_exact_; }

 private:
  void fit(const WorkingSet& set, double accuracy, Iterate& iterate, Control& control) const;
  [[nodiscard]] bool sweep_is_due(const Control& control, Index open) const;

  const Options& options_;
  const DegreeTerm& term_;
  std::optional<DegreeTarget> target_;
  Monitor& monitor_;
  double vertices_;
  double sweep_cost_;  // Of a full sweep, in outer iterations.
  bool always_exact_;
};

}  // namespace laplearn
