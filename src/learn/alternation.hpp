#pragma once

#include <optional>

#include "graph/solution.hpp"
#include "learn/checkpoint.hpp"
#include "learn/l_step.hpp"
#include "learn/state.hpp"
#include "prepare/problem.hpp"

namespace laplearn {

/// `sigrep` and `log-degree`: from Y = X, L-steps and Y-steps in turn. Everything is collective.
class Alternation {
 public:
  Alternation(Problem& problem, Monitor& monitor);

  /// A later run starts from Y = X again, but keeps the working set and the last solution.
  Solution run(const Options& options);
  /// Y of the last run, after which there can be no other.
  Matrix take_signals();

 private:
  [[nodiscard]] SweepContext context(const Matrix& y);
  void start(const Options& options, std::vector<Pair> mask, Checkpointer& checkpointer);
  void restart();
  void check_density(const Options& options) const;
  void advance(const Options& options, const LStep& l_step);
  void smooth(const Options& options, const LStep& l_step);
  [[nodiscard]] double objective(const Options& options) const;
  [[nodiscard]] double beta(const Options& options) const;
  [[nodiscard]] double y_tolerance(double accuracy) const;
  [[nodiscard]] bool has_settled(const Options& options) const;
  void finish_iteration(const Options& options, double objective);
  [[nodiscard]] bool finished(const Options& options) const;
  [[nodiscard]] Solution solution(const Options& options) const;

  Problem& problem_;
  Monitor& monitor_;
  Basis basis_;
  std::optional<State> state_;
  std::optional<Index> mask_size_;
  std::optional<DegreeTarget> target_;
  Seconds booked_;  // The monitor's seconds when the last iteration ended.
  Index pairs_swept_ = 0;
};

}  // namespace laplearn
