#pragma once

#include "alternate/stopping_rule.hpp"
#include "lstep/model.hpp"
#include "lstep/working_set.hpp"

namespace laplearn {

/// Nesterov's extrapolation of the weights along their last move, once the alternation has proved
/// slow. It restarts when the L-step pulls against it or the objective rises, as in O'Donoghue and
/// Candes (2015).
class Momentum {
 public:
  /// In the next iteration. Only then are the previous weights needed.
  [[nodiscard]] bool may_be_used(const StoppingRule& stop) const;
  /// --objective-tol is the paper's rule for stopping, and keeps to the paper's plain steps.
  explicit Momentum(const Options& options)
      : allowed_(options.accelerate && !options.objective_tol) {}

  /// Collective. Chooses the momentum for the coming Y-step, after an L-step that made this change.
  void update(const std::vector<const WorkingSet*>& sets, const StoppingRule& stop, double change);
  /// Collective. The weights for that Y-step.
  [[nodiscard]] std::vector<double> extrapolated(const GraphModel& model,
                                                 const WorkingSet& set) const;
  void restart() { steps_ = 0; }
  /// The weights for the Y-step are the L-step's own.
  [[nodiscard]] bool is_plain() const { return steps_ <= 0; }

  void for_each_number(auto visit) {
    visit("momentum_steps", steps_);
    bool plain = is_plain();
    visit("applied_as_solved", plain);
  }

 private:
  bool allowed_;
  int steps_ = -1;  // Since the last restart; negative until the alternation has proved slow.
};

}  // namespace laplearn
