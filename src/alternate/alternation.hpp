#pragma once

#include "alternate/graphs.hpp"

namespace laplearn {

/// Algorithm 1 of Dong et al. (2016), which is block coordinate descent: an L-step for all graphs
/// and a Y-step for each, in turn, from wherever the states stand. Everything is collective.
class Alternation {
 public:
  /// The first iteration's times are counted from `reported`, a reading of the monitor's seconds.
  Alternation(const Graphs& graphs, Control& control, Seconds reported = {})
      : graphs_(graphs), control_(control), reported_(std::move(reported)) {}

  /// If this throws Interrupted, the states can still be saved.
  void run();
  /// For Solution::y_laplacian.
  std::optional<Laplacian> take_y_laplacian() { return std::move(y_laplacian_); }

 private:
  void l_step();
  void repair_working_sets();
  void sweep(SweepContext& context, State& state);
  void prune_if_converging();
  void prune(double share);
  void y_step();
  SmoothingOutcome smooth(const Task& task, State& state);
  /// Returns a window's coupling term. Unless the run ends, it also repairs the window's working
  /// set while its Y is in memory, which spares the next L-step reading its signals again.
  double couple(Index graph, SweepContext& context);
  void record();
  /// Runs or resumes a stage. Before each graph, it saves a checkpoint or stops if that is due.
  void for_each_graph(Stage stage, const std::function<void(Index)>& work);
  void save_if_due(bool iteration_ended);
  [[nodiscard]] bool y_is_final() const;

  const Graphs& graphs_;
  Control& control_;
  Seconds reported_;  // The monitor's seconds when the last iteration ended.
  std::optional<Laplacian> y_laplacian_;
};

}  // namespace laplearn
