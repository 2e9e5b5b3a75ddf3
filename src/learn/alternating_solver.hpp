#pragma once

#include <optional>

#include "alternate/prior.hpp"
#include "alternate/start.hpp"
#include "checkpoint/checkpointer.hpp"
#include "learn/method.hpp"

namespace laplearn {

/// Gets the alternation its starting state: from a seed, a mask, a checkpoint or the run before.
class AlternatingSolver final : public Solver {
 public:
  AlternatingSolver(const GraphModel& model, Problem& problem, Monitor& monitor)
      : model_(model), problem_(problem), monitor_(monitor) {}

  /// For one of many runs, which may have its working set already.
  AlternatingSolver(const GraphModel& model, Problem& problem, Monitor& monitor,
                    std::optional<HeadStart> head_start)
      : model_(model),
        problem_(problem),
        monitor_(monitor),
        head_start_(std::move(head_start)),
        one_of_many_(true) {}

  /// A later run starts from Y = X again, but keeps the working set and the last solution.
  Solution run(const Options& options) override;
  Matrix take_signals() override;

 private:
  [[nodiscard]] SweepContext context();
  void start(const Task& task, std::vector<Pair> mask, Checkpointer& checkpointer);
  void restart(const Task& task);
  Solution alternate(const Task& task, Checkpointer& checkpointer, const Seconds& booked);
  Solution alternate_near_prior(const Task& task, Checkpointer& checkpointer, Seconds booked);

  const GraphModel& model_;
  Problem& problem_;
  Monitor& monitor_;
  std::optional<HeadStart> head_start_;
  bool one_of_many_ = false;
  Basis basis_;
  std::optional<State> state_;
  std::optional<Index> mask_size_;
  std::optional<PriorPairs> prior_;
  SweepWork work_;
};

}  // namespace laplearn
