#include "sweep/planner.hpp"

#include <algorithm>
#include <utility>

namespace laplearn {
namespace {

/// Set by hand: probes are slower than planned calls, but more of them give a better plan. They get
/// rarer as the plans succeed each other.
constexpr Index kMostCallsPerProbe = 250;
constexpr Index kProbesPerPlan = 48;
/// Estimates, set by hand, in columns of a row's float32 product with a strip: a stage's test, a
/// box's column, and the rounding of a strip's column.
constexpr double kTestCost = 5;
constexpr double kIntegerTestCost = 4;
constexpr double kBoxColumnCost = 4.0 / kStripRows;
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

  [[nodiscard]] double passing(int stage) const {
    return ratio(counts.passed[stage], counts.groups);
  }
  [[nodiscard]] double cost(int columns) const { return column_cost * columns + test_cost; }

  /// If only this share of the groups comes to the first of the stages.
  [[nodiscard]] double cost(Stages stages, double share) const {
    double sum = 0;
    int done = 0;
    for (const int stage : stages) {
      sum += share * cost(ends[stage] - std::exchange(done, ends[stage]));
      share = std::min(share, passing(stage));
    }
    return sum;
  }

  /// The cheapest way to each stage. What passes a stage hardly depends on which earlier ones were
  /// tested, so those are shortest paths, which dynamic programming finds.
  [[nodiscard]] std::vector<Route> routes() const {
    std::vector<Route> found;
    for (int to = 0; to < std::ssize(ends); ++to) {
      Route best{{}, cost(ends[to])};
      for (int from = 0; from < to; ++from) {
        const double through = found[from].cost + passing(from) * cost(ends[to] - ends[from]);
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
      static_cast<int>(2 * kRoundingCost / (1 - integer_kernel().column_cost));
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
  const Arithmetic floats{ends_, probed_.floats, 1, kTestCost};
  const Arithmetic integers{ends_, probed_.integers, integer_kernel().column_cost,
                            kIntegerTestCost};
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

  const double first_stage = plan_.integers.empty() ? floats.cost(ends_[*plan_.floats.begin()])
                                                    : integers.cost(ends_[*plan_.integers.begin()]);
  const double left_out = 1 - ratio(probed_.rows_near, probed_.rows);
  const bool box_pays = left_out * first_stage > kBoxColumnCost * probe_.box_columns;
  plan_.box_columns = box_pays ? probe_.box_columns : 0;
  others_.rows_near += probed_.rows_near;
  probed_ = {};
}

}  // namespace laplearn
