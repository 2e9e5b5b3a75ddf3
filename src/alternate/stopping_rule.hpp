#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "laplearn/result.hpp"
#include "lstep/iterate.hpp"

namespace laplearn {

/// A change of the objective by less than this share of it, some hundred roundings, is noise.
constexpr double kObjectiveRounding = 1e-13;

/// What an L-step achieved.
struct StepOutcome {
  double change = 1;  ///< Of L, relative to its norm.
  Residuals residuals;
  bool exact = false;      ///< It is over all pairs, and was solved as far as it could be.
  bool certified = false;  ///< And that met the tolerance.

  /// Relative to the weights. The noise is a worst case, so only a tenth of it counts.
  [[nodiscard]] double error() const {
    constexpr double kOverestimate = 10;
    return std::max(std::hypot(residuals.pair, residuals.vertex), residuals.noise / kOverestimate);
  }

  void for_each_number(auto visit) {
    visit("change", change);
    visit("gap", residuals.gap);
    visit("pair_residual", residuals.pair);
    visit("vertex_residual", residuals.vertex);
    visit("noise", residuals.noise);
    visit("exact", exact);
    visit("certified", certified);
  }
};

/// What the Y-step after it adds.
struct SmoothingOutcome {
  double objective = 0;
  double accuracy = 1;
  double noise = 0;  ///< How far the rounding of Y alone could move the weights.
};

/// Decides when the alternation ends: converged, out of iterations, or making no progress.
class StoppingRule {
 public:
  explicit StoppingRule(const Options& options)
      : tol_(options.tol),
        objective_tol_(options.objective_tol),
        most_iterations_(options.max_iter) {}

  [[nodiscard]] bool reached() const {
    return converged_ || stalled_ || (is_usable_ && iterations_ >= most_iterations_);
  }
  /// The coming L-step, which changes L by this much, could be the last.
  [[nodiscard]] bool may_end(double change) const {
    return change <= tol_ || iterations_ + 1 >= most_iterations_ || exact_from_now_;
  }
  /// The step meets the rule, as far as can be told before its Y-step.
  [[nodiscard]] bool has_settled(const StepOutcome& step) const;
  /// An iteration that has begun is finished, even if a resumed run has a lower limit.
  void begin_iteration() { is_usable_ = false; }
  /// Counts an iteration. It is `plain` if its Y-step took the L-step's weights as they were.
  void record(const StepOutcome& step, const SmoothingOutcome& smoothing, double theta, bool plain);

  [[nodiscard]] bool converged() const { return converged_; }
  /// Why a run whose last step was this has not converged, and what would help.
  [[nodiscard]] std::pair<std::optional<Limit>, std::string> limit(const StepOutcome& step) const;
  [[nodiscard]] int iterations() const { return iterations_; }
  /// These are of the last iteration. Objectives are comparable only at one theta.
  [[nodiscard]] double change() const { return change_; }
  [[nodiscard]] const SmoothingOutcome& smoothing() const { return smoothing_; }
  [[nodiscard]] double theta() const { return theta_; }

  void for_each_number(auto visit) {
    visit("iterations", iterations_);
    visit("converged", converged_);
    visit("whole", is_usable_);
    visit("stalled", stalled_);
    visit("wary", exact_from_now_);
    visit("near_rounding", near_rounding_);
    visit("idle_iterations", idle_);
    visit("least_distance", least_distance_);
    visit("previous_change", change_);
    visit("objective", smoothing_.objective);
    visit("y_accuracy", smoothing_.accuracy);
    visit("least_objective", least_objective_);
    visit("y_noise", smoothing_.noise);
    visit("objective_theta", theta_);
  }

 private:
  void watch_progress(const StepOutcome& step, double objective, double theta);

  double tol_;
  std::optional<double> objective_tol_;
  int most_iterations_;

  int iterations_ = 0;
  bool converged_ = false;
  bool is_usable_ = false;  // The last iteration was exact and plain, so its graph can be returned.
  bool stalled_ = false;
  bool exact_from_now_ = false;  // Progress has paused once, so every step is now exact and plain.
  bool near_rounding_ = true;    // Rounding explains the last change.
  int idle_ = 0;                 // Iterations since the last progress.
  double least_distance_ = kInfinity;   // The larger of the change and the L-step's error.
  double least_objective_ = kInfinity;  // At this theta.
  double change_ = 1;
  SmoothingOutcome smoothing_;
  double theta_ = 0;
};

}  // namespace laplearn
