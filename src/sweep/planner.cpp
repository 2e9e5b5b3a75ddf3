#include "sweep/planner.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace laplearn {
namespace {

/// Set by hand: probes are slower than planned calls, but more of them give a better plan. They get
/// rarer as the plans succeed each other.
constexpr Index kMostCallsPerProbe = 250;
constexpr Index kProbesPerPlan = 48;
/// Estimates, set by hand, in the unit of Kernel's costs: a row's share of a test of several at
/// once, which only the integers have, and the rounding of a strip's column.
constexpr double kJointTestCost = 3;
constexpr double kRoundingCost = 7;

double ratio(Index part, Index whole) {
  return static_cast<double>(part) / std::max(1.0, static_cast<double>(whole));
}

struct Route {
  Stages stages;
  double cost;
};

/// What one kind of arithmetic costs, and what its stages pass.
struct Arithmetic {
  const std::vector<int>& ends;
  const StageCounts& counts;
  double column_cost;
  double test_cost;
  double least_test_cost;  ///< When hardly any rows pass.

  [[nodiscard]] double passing(int stage) const {
    return ratio(counts.passed[stage], counts.groups);
  }
  /// Of taking a group from column `done` to the end of a stage, and testing it there.
  [[nodiscard]] double step(int done, int stage) const {
    return column_cost * (ends[stage] - done) +
           std::lerp(least_test_cost, test_cost, std::min(1.0, kRarelyKept * passing(stage)));
  }

  /// If only this share of the groups comes to the first of the stages.
  [[nodiscard]] double cost(Stages stages, double share) const {
    double sum = 0;
    int done = 0;
    for (const int stage : stages) {
      sum += share * step(std::exchange(done, ends[stage]), stage);
      share = std::min(share, passing(stage));
    }
    return sum;
  }

  /// The cheapest way to each stage. What passes a stage hardly depends on which earlier ones were
  /// tested, so those are shortest paths, which dynamic programming finds.
  [[nodiscard]] std::vector<Route> routes() const {
    std::vector<Route> found;
    for (int to = 0; to < std::ssize(ends); ++to) {
      Route best{{}, step(0, to)};
      for (int from = 0; from < to; ++from) {
        const double through = found[from].cost + passing(from) * step(ends[from], to);
        if (through < best.cost) best = {found[from].stages, through};
      }
      found.push_back({best.stages.with(to), best.cost});
    }
    return found;
  }
};

}  // namespace

Planner::Planner(Index width) : ends_(stage_ends(width)), survivors_(kTileRows * kStripRows) {
  plan_.box_columns = static_cast<int>(std::min(width, std::ssize(StripBox().low)));
  plan_.floats = Stages::first(static_cast<int>(ends_.size()));
  // With fewer rows, rounding the strip costs more than the integers save.
  plan_.least_rounded_rows =
      static_cast<int>(2 * kRoundingCost / (1 - present_kernel().integer_column_cost));
  probe_ = plan_;
  probe_.integers = Stages::first(rounded_stages(ends_));
  probe_.is_probe = true;
}

std::span<const Survivor> Planner::survivors(const Screen& screen, const FilterInput& input) {
  const FilterPlan& plan = next_plan();
  const int count =
      filter_strip(screen, plan, input, plan.is_probe ? probed_ : others_, survivors_.data());
  if (until_probe_-- == 0) {
    // An even number of calls between, so that the probes fall on all strips of a tile.
    until_probe_ = std::min(kMostCallsPerProbe, 10 + probes_ / kProbesPerPlan * 30);
    if (++probes_ % kProbesPerPlan == 0) replan();
  }
  return std::span(survivors_).first(count);
}

std::span<const Survivor> Planner::estimates(const Screen& screen, FilterInput input) {
  if (const auto count = estimate_strip(screen, input, others_, survivors_.data()))
    return std::span(survivors_).first(*count);
  input.rounded = nullptr;
  return survivors(screen, input);
}

void Planner::replan() {
  const Kernel kernel = present_kernel();
  const Arithmetic floats{ends_, probed_.floats, 1, kernel.test_cost, kernel.test_cost};
  const Arithmetic integers{ends_, probed_.integers, kernel.integer_column_cost, kernel.test_cost,
                            kJointTestCost};
  const Route alone = floats.routes().back();
  plan_.floats = alone.stages;
  plan_.integers = {};
  double least = alone.cost;
  const std::vector<Route> routes = integers.routes();
  const double rounding = kRoundingCost * ratio(probed_.rounded_strips, probed_.rounded_rows);
  for (int last = 0; last < rounded_stages(ends_) && probed_.rounded_strips > 0; ++last) {
    const double cost = routes[last].cost + rounding * ends_[last] +
                        floats.cost(alone.stages.from(last), integers.passing(last));
    if (cost >= least) continue;
    least = cost;
    plan_.integers = routes[last].stages;
  }

  const double first_stage = plan_.integers.empty() ? floats.step(0, *plan_.floats.begin())
                                                    : integers.step(0, *plan_.integers.begin());
  const double left_out = 1 - ratio(probed_.rows_near, probed_.rows);
  // A box's column costs about as much as a test, and serves as many rows as a strip has lanes.
  const bool box_pays = left_out * first_stage > kernel.test_cost / kStripRows * probe_.box_columns;
  plan_.box_columns = box_pays ? probe_.box_columns : 0;
  others_.rows_near += probed_.rows_near;
  probed_ = {};
}

}  // namespace laplearn
