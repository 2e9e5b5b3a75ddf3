#include "sweep/schedule.hpp"

#include <algorithm>

namespace laplearn {
namespace {

/// A pair costs one multiplication for each column that the screen takes, which is seldom more than
/// this many, and its comparison costs as much as a few more columns.
constexpr double kMostScreenedColumns = 150;
constexpr double kComparisonColumns = 16;
/// An outer iteration is bound by memory. At a vertex it takes the time of this many of the sweep's
/// multiplications: for each column in the Y-step and the distances, and once for ADMM.
constexpr double kIterationCostPerValue = 1500;
constexpr double kIterationCostPerVertex = 3e5;
/// Renewing the working set and solving again, however few pairs are swept; in outer iterations.
constexpr double kRenewalCost = 1.5;
/// The first few renewals count for less, since an edge that comes late sets the alternation back.
constexpr Index kEarlySweeps = 3;
constexpr double kEarlyRenewalCost = 0.5;
/// Multiplications that take a few hundredths of a second.
constexpr double kNegligibleCost = 1e9;

}  // namespace

SweepSchedule::SweepSchedule(Index vertices, Index columns)
    : vertices_(static_cast<double>(vertices)) {
  const auto p = static_cast<double>(columns);
  const double sweep =
      square(vertices_) / 2 * (std::min(p, kMostScreenedColumns) + kComparisonColumns);
  cost_ = sweep / (vertices_ * (kIterationCostPerValue * p + kIterationCostPerVertex));
  cheap_ = square(vertices_) * (p + kComparisonColumns) <= kNegligibleCost;
}

// The first sweep is due after one Y-step, which makes most of the movement. Later ones wait until
// they cost no more than the iterations since the last.
bool SweepSchedule::is_due(Index open, int iterations) const {
  if (sweeps_ == 0) return iterations > 0;
  const double share_of_pairs = 1 - square(1 - static_cast<double>(open) / vertices_);
  return share_of_pairs * cost_ + (sweeps_ < kEarlySweeps ? kEarlyRenewalCost : kRenewalCost) <=
         credit_;
}

}  // namespace laplearn
