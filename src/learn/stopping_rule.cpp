#include "learn/stopping_rule.hpp"

#include <cmath>

namespace laplearn {

// A small change proves nothing if the Y-step before it was too rough to move Y.
bool StoppingRule::has_settled(const StepOutcome& step) const {
  const bool solved =
      step.certified && std::hypot(step.residuals.pair, step.residuals.vertex) <= tol_;
  return solved && (objective_tol_ || (step.change <= tol_ && smoothing_.accuracy <= tol_));
}

void StoppingRule::record(const StepOutcome& step, const SmoothingOutcome& smoothing, double theta,
                          bool plain) {
  const bool level =
      !objective_tol_ ||
      (theta == theta_ && std::abs(smoothing.objective - smoothing_.objective) < *objective_tol_);
  converged_ = has_settled(step) && level;
  whole_ = step.certified && plain;
  ++iterations_;
  change_ = step.change;
  smoothing_ = smoothing;
  theta_ = theta;
}

}  // namespace laplearn
