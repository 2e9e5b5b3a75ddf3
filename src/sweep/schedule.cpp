#include "sweep/schedule.hpp"

#include <algorithm>

namespace laplearn {
namespace {

/// Updating the working set and solving again cost this many outer iterations, however few pairs
/// are swept. The first few count for less, since an edge that comes late sets the alternation
/// back. These were set by hand.
constexpr double kUpdateCost = 1.5;
constexpr Index kEarlySweeps = 3;
constexpr double kEarlyUpdateCost = 0.5;
/// A pair's comparison costs as much as this many columns of its product.
constexpr double kComparisonColumns = 16;
/// Multiplications that take a few hundredths of a second.
constexpr double kNegligibleCost = 1e9;

}  // namespace

// The screen seldom takes more than 150 columns of a pair. An iteration is bound by memory traffic:
// for each value in the Y-step and the distances, and for each vertex in ADMM. The forecasts in
// docs/performance.md show how well these constants fit.
CostModel::CostModel(Index vertices, Index columns) {
  const auto n = static_cast<double>(vertices);
  const auto p = static_cast<double>(columns);
  sweep = square(n) / 2 * (std::min(p, 150.0) + kComparisonColumns);
  iteration = n * (1500 * p + 3e5);
}

SweepSchedule::SweepSchedule(Index vertices, Index columns)
    : vertices_(static_cast<double>(vertices)) {
  const CostModel costs(vertices, columns);
  cost_ = costs.sweep / costs.iteration;
  cheap_ =
      square(vertices_) * (static_cast<double>(columns) + kComparisonColumns) <= kNegligibleCost;
}

// The first sweep is due after one Y-step, which makes most of the movement. Later ones wait until
// they cost no more than the iterations since the last.
bool SweepSchedule::is_due(Index open, int iterations) const {
  if (sweeps_ == 0) return iterations > 0;
  const double share_of_pairs = 1 - square(1 - static_cast<double>(open) / vertices_);
  return share_of_pairs * cost_ + (sweeps_ < kEarlySweeps ? kEarlyUpdateCost : kUpdateCost) <=
         credit_;
}

}  // namespace laplearn
