#pragma once

/// Windows whose graphs are in memory, and whose signals are read when they are needed. Everything
/// is collective.

#include <functional>
#include <optional>

#include "alternate/graphs.hpp"
#include "alternate/start.hpp"
#include "learn/method.hpp"
#include "windows/sequence.hpp"

namespace laplearn {

/// A held pair takes 48 bytes, where one that is being swept or solved for takes 80.
constexpr double kHeldShare = 0.6;

/// Gives a window's saved state, if it has one.
using Restore = std::function<std::optional<State>(const Ordering&, const Task&)>;

/// Prepares and orders a window, and seeds it unless it can be restored. It joins the others.
void hold_window(const SequenceTask& task, Index number, const Restore& restore,
                 HeldWindows& windows);

/// The held windows as an alternation takes them. The checkpoint is left to the caller.
Graphs graphs_of(const SequenceTask& task, HeldWindows& windows);

/// Hands out a window that has been solved together with the others.
class HeldSolver final : public Solver {
 public:
  HeldSolver(const GraphModel& model, const Control& joint, HeldWindow& window, Problem& problem,
             Monitor& monitor)
      : model_(model), joint_(joint), window_(window), problem_(problem), monitor_(monitor) {}

  Solution run(const Options& options) override;
  Matrix take_signals() override { return std::move(y_); }

 private:
  const GraphModel& model_;
  const Control& joint_;
  HeldWindow& window_;
  Problem& problem_;
  Monitor& monitor_;
  Matrix y_;
};

}  // namespace laplearn
