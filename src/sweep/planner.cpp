#include "sweep/planner.hpp"

#include <algorithm>
#include <numeric>

namespace laplearn {
namespace {

/// Set by hand: probes are slower than planned calls, but more of them give a better plan.
constexpr Index kCallsPerProbe = 61;  // Odd, so that the probes fall on all strips of a tile.
constexpr Index kProbesPerPlan = 64;
/// Estimates, set by hand, of a stage's test and a box's column, in columns of the product.
constexpr double kTestCost = 5;
constexpr double kBoxColumnCost = 4.0 / kStripRows;

}  // namespace

Planner::Planner(const Screen& screen) : screen_(screen), survivors_(kTileRows * kStripRows) {
  full_plan_.box_columns = static_cast<int>(std::min(screen.width(), std::ssize(StripBox().low)));
  full_plan_.stage_count = static_cast<int>(screen.stages().size());
  std::iota(full_plan_.stages.begin(), full_plan_.stages.end(), 0);
  plan_ = full_plan_;
}

std::span<const Survivor> Planner::survivors(const FilterInput& input) {
  const bool probe = ++calls_ % kCallsPerProbe == 0;
  const int count = filter_strip(screen_, probe ? full_plan_ : plan_, input,
                                 probe ? probed_ : others_, survivors_.data());
  if (calls_ % (kCallsPerProbe * kProbesPerPlan) == 0) replan();
  return std::span(survivors_).first(count);
}

// What passes a stage does not depend on which earlier stages were tested. So the cheapest choice
// of stages is a shortest path to the last one, which dynamic programming finds.
void Planner::replan() {
  const auto at_least_one = [](Index count) { return std::max(1.0, static_cast<double>(count)); };
  const std::vector<int>& ends = screen_.stages();
  const int stages = full_plan_.stage_count;
  std::array<double, kMostStages> cost{};
  std::array<int, kMostStages> before{};
  for (int to = 0; to < stages; ++to) {
    cost[to] = ends[to] + kTestCost;
    before[to] = -1;
    for (int from = 0; from < to; ++from) {
      const double passing =
          static_cast<double>(probed_.passed[from]) / at_least_one(probed_.groups);
      const double step = passing * (ends[to] - ends[from] + kTestCost);
      if (cost[from] + step >= cost[to]) continue;
      cost[to] = cost[from] + step;
      before[to] = from;
    }
  }
  plan_.stage_count = 0;
  for (int stage = stages - 1; stage >= 0; stage = before[stage]) {
    plan_.stages[plan_.stage_count++] = stage;
  }
  std::reverse(plan_.stages.begin(), plan_.stages.begin() + plan_.stage_count);

  const double left_out = 1 - at_least_one(probed_.rows_near) / at_least_one(probed_.rows);
  const bool box_pays =
      left_out * (ends[plan_.stages[0]] + kTestCost) > kBoxColumnCost * full_plan_.box_columns;
  plan_.box_columns = box_pays ? full_plan_.box_columns : 0;
  others_.rows_near += probed_.rows_near;
  probed_ = {};
}

}  // namespace laplearn
