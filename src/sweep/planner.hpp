#pragma once

#include <span>
#include <vector>

#include "sweep/strip_filter.hpp"

namespace laplearn {

/// Runs the filter with only the tests that save more than they cost. Now and then a call, a probe,
/// makes all tests to measure what each rejects. Every plan lets all wanted pairs through.
class Planner {
 public:
  explicit Planner(const Screen& screen);

  std::span<const Survivor> survivors(const FilterInput& input);

  /// The pairs so far that no box ruled out, so that their inner product was begun.
  [[nodiscard]] Index pairs() const { return (probed_.rows_near + others_.rows_near) * kStripRows; }

 private:
  void replan();

  const Screen& screen_;
  FilterPlan full_plan_;
  FilterPlan plan_;
  FilterCounts probed_;  // By the probes since the last plan.
  FilterCounts others_;  // Of all other calls, only rows_near is used.
  Index calls_ = 0;
  std::vector<Survivor> survivors_;
};

}  // namespace laplearn
