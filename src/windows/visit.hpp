#pragma once

/// Bringing a window's signals into memory. Everything is collective.

#include <functional>
#include <optional>

#include "alternate/start.hpp"
#include "learn/method.hpp"
#include "windows/sequence.hpp"

namespace laplearn {

/// A held pair takes this share of the memory of one that is being swept or solved for.
constexpr double kHeldShare = 0.6;

/// Gives a window's saved state, if it has one.
using Restore = std::function<std::optional<State>(const Ordering&, const Control& first)>;

/// Prepares and orders a window, and seeds it unless it can be restored. It joins the others.
void hold_window(const SequenceTask& task, Index number, const Restore& restore,
                 HeldWindows& windows);

/// A held window with its X and its Y, for as long as this lives. Y is solved again from the
/// weights of its last Y-step, so the floors hold for it to that step's accuracy.
class Visit {
 public:
  Visit(const SequenceTask& task, const HeldWindows& windows, HeldWindow& window);
  ~Visit();
  Visit(const Visit&) = delete;
  Visit& operator=(const Visit&) = delete;

  void recall();
  /// The Y-step, after an L-step of this outcome. If it is interrupted, it is undone.
  SmoothingOutcome smooth(const StepOutcome& step);
  SweepContext& context() { return context_; }

 private:
  State& state_;
  Reader source_;
  Problem problem_;
  Task task_;
  SweepContext context_;
};

/// Hands out a window that has been solved together with the others.
class HeldSolver final : public Solver {
 public:
  HeldSolver(const GraphModel& model, const SequenceState& joint, HeldWindow& window,
             Problem& problem, Monitor& monitor)
      : model_(model), joint_(joint), window_(window), problem_(problem), monitor_(monitor) {}

  Solution run(const Options& options) override;
  Matrix take_signals() override { return std::move(y_); }

 private:
  const GraphModel& model_;
  const SequenceState& joint_;
  HeldWindow& window_;
  Problem& problem_;
  Monitor& monitor_;
  Matrix y_;
};

}  // namespace laplearn
