#pragma once

#include "alternate/stopping_rule.hpp"
#include "lstep/model.hpp"
#include "lstep/working_set.hpp"

namespace laplearn {

/// Carries the weights further along their last move, once the alternation has proved slow. The
/// momentum grows as in Nesterov's method, and restarts whenever the L-step pulls against it.
class Momentum {
 public:
  /// The paper's rule for stopping goes with the paper's path.
  explicit Momentum(const Options& options)
      : allowed_(options.accelerate && !options.objective_tol) {}

  /// Collective. Sets the weights for the coming Y-step, after an L-step that made this change.
  void extrapolate(const GraphModel& model, const StoppingRule& stop, double change,
                   WorkingSet& set);
  /// Falls back on the L-step's solution, after momentum has raised the objective.
  void drop(WorkingSet& set);
  /// The weights for the Y-step are the L-step's own.
  [[nodiscard]] bool is_plain() const { return plain_; }

  void for_each_number(auto visit) {
    visit("momentum_steps", steps_);
    visit("applied_as_solved", plain_);
  }

 private:
  bool allowed_;
  int steps_ = -1;  // Since the last restart; negative until the alternation has proved slow.
  bool plain_ = false;
};

}  // namespace laplearn
