#include "windows/joint_step.hpp"

#include <algorithm>
#include <cmath>

#include "alternate/refinement.hpp"
#include "windows/coupling.hpp"

namespace laplearn {
namespace {

/// Of the tolerance, for an exact step. The joint residual overstates the error many times.
constexpr double kJointExactShare = 0.1;
/// A window is solved to this share of what the last pass moved, times 2 - omega.
constexpr double kShareOfMove = 0.2;
/// Passes without halving the move, times 2 - omega, before giving up.
constexpr double kIdlePasses = 10;
constexpr Accuracy kApart{1e-2, false};
/// A window whose theta is off its guess by more than this factor says nothing of the others.
constexpr double kMostMisguess = 20;

class JointStep {
 public:
  /// With coupling, `among` must be all the windows.
  JointStep(const SequenceTask& task, double coupling, HeldWindows& windows, Range among,
            SequenceState& state)
      : task_(task),
        coupling_(coupling),
        omega_(2 / (1 + std::sqrt(1 - square(coupling / (1 + coupling))))),
        windows_(windows),
        among_(among),
        state_(state) {
    for (Index k = 0; k < count(); ++k) iterates_.push_back(set(k).iterate);
  }

  /// Solves at the given theta, or at the one that gives the degree.
  Attempt fit(Accuracy accuracy) {
    const Options& options = task_.options;
    const auto try_theta = [&](double theta) { return solve_at(theta, accuracy); };
    Trial trial = try_theta(options.beta ? options.alpha / *options.beta : state_.theta);
    EdgeGoal goal;
    for (Index k = 0; k < count(); ++k) goal.edges += window(k).wanted_edges;
    const bool cramped = !options.beta && state_.search.keep_on(goal, try_theta, trial) ==
                                              ThetaSearch::Outcome::set_too_small;
    require_finite(state_.step.residuals, options);
    double change = 0;
    for (Index k = 0; k < count(); ++k)
      change = std::max(change, relative_change(set(k), iterates_[k].weights));
    return {change, trial.open, cramped};
  }

  void commit() {
    for (Index k = 0; k < count(); ++k) {
      set(k).iterate = std::move(iterates_[k]);
      window(k).saved = false;
    }
  }

 private:
  [[nodiscard]] Index count() const { return among_.size(); }
  [[nodiscard]] HeldWindow& window(Index k) const { return windows_[among_.begin + k]; }
  [[nodiscard]] WorkingSet& set(Index k) const { return window(k).state.set; }

  Trial solve_at(double theta, Accuracy accuracy) {
    state_.theta = theta;
    for (Index k = 0; k < count(); ++k) {
      if (theta != iterates_[k].theta)
        set_theta(set(k).subproblem(task_.model), theta, iterates_[k]);
    }
    if (coupling_ > 0) {
      relax(accuracy);
    } else {
      state_.step.residuals = {};
      for (Index k = 0; k < count(); ++k) pool(solve_window(k, accuracy));
    }
    Trial trial{theta, 0, state_.step.residuals.noise, absent_};
    double candidates = 0;
    for (Index k = 0; k < count(); ++k) {
      trial.edges += static_cast<double>(set(k).pairs.edges(iterates_[k].weights));
      candidates += static_cast<double>(set(k).pairs.total());
      trial.open = trial.open || set(k).certificate.open_vertices(task_.comm, iterates_[k]) > 0;
    }
    trial.full = is_full(trial.edges, candidates);
    return trial;
  }

  Residuals solve_window(Index k, Accuracy accuracy) {
    const Progress progress =
        task_.model.solve(set(k).subproblem(task_.model), accuracy, iterates_[k], task_.monitor);
    state_.admm_iterations += progress.iterations;
    return progress.residuals;
  }

  void relax(Accuracy accuracy) {
    const Monitor::Phase phase(task_.monitor, "admm");
    std::vector<std::vector<double>> shown;
    for (const Iterate& iterate : iterates_) shown.push_back(iterate.weights);
    // An error in a window's weights counts this many times in the joint residual.
    const double stiffness = 1 + coupling_;
    const double finest = accuracy.bound / stiffness / 3;
    double move = std::min(10 * accuracy.bound, 0.1);
    double first_move = 0;
    double least_move = kInfinity;
    for (int idle = 0; idle * (2 - omega_) < kIdlePasses; ++idle) {
      const double bound = std::max(kShareOfMove * (2 - omega_) * move, finest);
      move = pass({bound, accuracy.strict}, shown);
      if (stiffness * move <= 2 * accuracy.bound) {
        measure();
        if (accuracy.is_met(state_.step.residuals)) return;
      }
      if (move < least_move / 2 && bound > finest) {
        least_move = move;
        idle = 0;
      }
      first_move = std::max(first_move, move);
      const double done = std::log(least_move / first_move) / std::log(finest / first_move);
      task_.monitor.progress("coupling", done > 0 ? std::min(done, 1.0) : 0);
    }
    measure();
  }

  /// Returns the largest distance of a window's new weights from those shown, over their norm.
  double pass(Accuracy accuracy, std::vector<std::vector<double>>& shown) {
    const Monitor::Hush hush(task_.monitor);
    double largest = 0;
    for (Index k = 0; k < count(); ++k) {
      const Pull pull(windows_, k, coupling_, [&](Index other) { return std::span(shown[other]); });
      solve_window(k, accuracy);
      const std::vector<double>& weights = iterates_[k].weights;
      double move = 0;
      double norm = 0;
      for (std::size_t e = 0; e < weights.size(); ++e) {
        move += square(weights[e] - shown[k][e]);
        norm += square(weights[e]);
        shown[k][e] = std::max(shown[k][e] + omega_ * (weights[e] - shown[k][e]), 0.0);
      }
      task_.comm.sum_each(move, norm);
      largest = std::max(largest, norm > 0 ? std::sqrt(move / norm) : 1);
    }
    return largest;
  }

  void measure() {
    state_.step.residuals = {};
    absent_ = false;
    for (Index k = 0; k < count(); ++k) {
      const Iterate& iterate = iterates_[k];
      const Pull pull(windows_, k, coupling_,
                      [&](Index other) { return std::span(iterates_[other].weights); });
      absent_ = pull.finds_absent() || absent_;
      std::vector<double>& targets = set(k).prior.targets;
      for (std::size_t e = 0; e < targets.size(); ++e) targets[e] -= iterate.weights[e];
      const Subproblem problem = set(k).subproblem(task_.model);
      PairCosts tangent = problem.costs(iterate.theta);
      tangent.curvature = kPlainCurvature;
      pool(assess(problem, tangent, iterate, set(k).pairs.with_ghosts(iterate.multipliers))
               .residuals);
    }
  }

  /// The gaps add up, and of the rest the worst counts.
  void pool(const Residuals& found) {
    Residuals& all = state_.step.residuals;
    all.gap += found.gap;
    for (double Residuals::*part : {&Residuals::pair, &Residuals::vertex, &Residuals::mismatch,
                                    &Residuals::rough, &Residuals::noise}) {
      if (std::isnan(found.*part) || found.*part > all.*part) all.*part = found.*part;
    }
  }

  const SequenceTask& task_;
  double coupling_;
  double omega_;
  HeldWindows& windows_;
  Range among_;
  SequenceState& state_;
  std::vector<Iterate> iterates_;
  bool absent_ = false;  // A working set lacks some of its neighbours' edges.
};

}  // namespace

void solve_apart(const SequenceTask& task, HeldWindows& windows, SequenceState& state) {
  SequenceState next = state;
  const Index count = std::ssize(windows);
  if (!task.options.beta) {
    // A search on one window shows how far off the guesses are, and spares the others some trials.
    const double guess = next.theta = windows[count / 2].guess;
    JointStep(task, 0, windows, {count / 2, count / 2 + 1}, next).fit(kApart);
    next.theta = std::clamp(next.theta, guess / kMostMisguess, guess * kMostMisguess);
    for (const HeldWindow& window : windows)
      next.theta *= std::pow(window.guess / guess, 1 / static_cast<double>(count));
    next.search = {};
  }
  JointStep step(task, 0, windows, {0, count}, next);
  step.fit(kApart);
  step.commit();
  next.search = {};
  state = next;
}

bool solve_jointly(const SequenceTask& task, HeldWindows& windows, SequenceState& state) {
  SequenceState next = state;
  JointStep step(task, task.coupling, windows, {0, std::ssize(windows)}, next);
  const bool always_exact =
      task.options.objective_tol || windows[0].state.control.schedule.sweeps_are_cheap();
  const StepPlan plan{task.options.tol, kJointExactShare, state.stop.iterations() == 0,
                      always_exact};
  const bool needs_mending =
      refine_step(plan, state.history, next, [&](Accuracy accuracy) { return step.fit(accuracy); });
  step.commit();
  state = next;
  return !needs_mending;
}

}  // namespace laplearn
