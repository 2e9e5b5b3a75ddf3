#pragma once

#include <span>
#include <vector>

#include "sweep/strip_filter.hpp"

namespace laplearn {

/// Screens tiles against strips with the tests that pay. Every so often it makes them all, and
/// plans by how many pairs each has ruled out. The survivors are wanted pairs under any plan.
class Planner {
 public:
  explicit Planner(const Screen& screen);

  std::span<const Survivor> survivors(const FilterInput& input);

  /// Pairs that went through the product so far.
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
