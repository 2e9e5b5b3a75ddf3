#pragma once

#include <span>
#include <vector>

#include "sweep/strip_filter.hpp"

namespace laplearn {

/// Runs the filter with only the tests that save more than they cost. Now and then a call, a probe,
/// makes all tests to measure what each rejects. Every plan lets all wanted pairs through.
class Planner {
 public:
  /// For screens of this width.
  explicit Planner(Index width);

  /// Whether the next call would use the tile in integers.
  [[nodiscard]] bool wants_rounding() const { return !next_plan().integers.empty(); }
  std::span<const Survivor> survivors(const Screen& screen, const FilterInput& input);
  /// From estimate_strip, which has no plan, or from float32 where that is too coarse.
  std::span<const Survivor> estimates(const Screen& screen, FilterInput input);

  /// The pairs so far that no box ruled out, so that their inner product was begun.
  [[nodiscard]] Index pairs() const { return (probed_.rows_near + others_.rows_near) * kStripRows; }

 private:
  [[nodiscard]] const FilterPlan& next_plan() const { return until_probe_ == 0 ? probe_ : plan_; }
  void replan();

  std::vector<int> ends_;  // Of the stages.
  FilterPlan probe_;
  FilterPlan plan_;
  FilterCounts probed_;  // By the probes since the last plan.
  FilterCounts others_;  // Of all other calls, only rows_near is used.
  Index probes_ = 0;
  Index until_probe_ = 0;
  std::vector<Survivor> survivors_;
};

}  // namespace laplearn
