#pragma once

#include <optional>

#include "alternate/prior.hpp"
#include "alternate/start.hpp"
#include "checkpoint/checkpointer.hpp"
#include "learn/method.hpp"

namespace laplearn {

/// Runs the alternation for one graph, from a seed, a mask, a checkpoint or the previous run.
class AlternatingSolver final : public Solver {
 public:
  /// An uncoupled window may have its ordering and working set already.
  AlternatingSolver(ModelMaker make_model, Problem& problem, Monitor& monitor,
                    bool is_window = false, std::optional<HeadStart> head_start = {})
      : make_model_(make_model),
        problem_(problem),
        monitor_(monitor),
        is_window_(is_window),
        head_start_(std::move(head_start)) {}

  /// A later run starts from Y = X again, but keeps the working set and the last solution.
  Solution run(const Options& options) override;
  Matrix take_signals() override;

 private:
  SweepContext context() { return sweep_context(problem_, basis_, monitor_, work_); }
  void start(const Task& task, std::vector<Pair> mask, Checkpointer& checkpointer);
  /// Collective. Y = X. From then on X is held narrow, if it can be.
  Matrix first_signals();
  /// Undoes that, and counts the way from Y back to X as movement. restart() must follow.
  void discard_signals();
  void restart(const Task& task);
  Solution alternate(const Task& task, Checkpointer& checkpointer);
  Solution alternate_near_prior(const Task& task, Checkpointer& checkpointer);

  ModelMaker make_model_;
  Problem& problem_;
  Monitor& monitor_;
  bool is_window_;
  std::optional<HeadStart> head_start_;
  Basis basis_;
  std::optional<State> state_;
  Mask mask_;  // Its pairs go into the first working set.
  Seconds seconds_at_start_;
  std::optional<PriorPairs> prior_;
  SweepWork work_;
};

}  // namespace laplearn
