#include "prepare/far_values.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "prepare/bulk.hpp"

namespace laplearn {
namespace {

constexpr int kOctaves = 256;
/// Values within 2^kNearOctaves usual distances are not looked at.
constexpr int kNearOctaves = 3;
/// Far values lie beyond this many empty octaves.
constexpr int kGapOctaves = 3;
/// "A few" is up to this many, or this share of all values.
constexpr double kFew = 5;
constexpr double kFewShare = 0.01;
/// A value that stands many times is a fill value only if it is 0 or at least this large.
constexpr double kLeastFill = 99;

}  // namespace

FarValueFinder::FarValueFinder(const Partition& partition, Index signals)
    : partition_(partition),
      signals_(signals),
      counts_(kOctaves),
      least_(kOctaves, kInfinity),
      most_(kOctaves, -kInfinity),
      first_cells_(kOctaves, std::numeric_limits<Index>::max()),
      first_values_(kOctaves) {}

void FarValueFinder::add(Index first_column, const Matrix& panel) {
  const Bulk bulk = bulk_of(partition_, panel);
  for (Index i = 0; i < panel.rows; ++i) {
    const double* row = panel.row(i);
    for (Index c = 0; c < panel.cols; ++c) {
      const double distance = std::abs(row[c] - bulk.centre[c]);
      if (!(distance >= (1U << kNearOctaves) * bulk.scale[c])) continue;
      const int octave = std::min(std::ilogb(distance / bulk.scale[c]), kOctaves - 1);
      ++counts_[octave];
      least_[octave] = std::min(least_[octave], row[c]);
      most_[octave] = std::max(most_[octave], row[c]);
      const Index cell = (partition_.first() + i) * signals_ + first_column + c;
      if (cell > first_cells_[octave]) continue;
      first_cells_[octave] = cell;
      first_values_[octave] = row[c];
    }
  }
}

std::optional<FarValues> FarValueFinder::finish() {
  const Comm& comm = partition_.comm();
  comm.reduce<Index>(counts_, MPI_SUM);
  comm.reduce<double>(least_, MPI_MIN);
  comm.reduce<double>(most_, MPI_MAX);
  const double few = std::max(kFew, kFewShare * static_cast<double>(partition_.total() * signals_));
  std::optional<FarValues> found;
  int top = -1;
  int lowest = kOctaves;
  Index count = 0;
  double least = kInfinity;
  double most = -kInfinity;
  for (int octave = kOctaves - 1; octave >= kNearOctaves + kGapOctaves; --octave) {
    if (counts_[octave] == 0) continue;
    top = std::max(top, octave);
    count += counts_[octave];
    least = std::min(least, least_[octave]);
    most = std::max(most, most_[octave]);
    const bool gap = std::count(&counts_[octave - kGapOctaves], &counts_[octave], 0) == kGapOctaves;
    const bool fill = least == most && (most == 0 || std::abs(most) >= kLeastFill);
    if (!gap || !(fill || static_cast<double>(count) <= few)) continue;
    found = FarValues{count};
    // One value is told by its first place, and several by the first of the furthest.
    if (fill) lowest = octave;
  }
  if (!found) return found;
  const auto first =
      std::min_element(&first_cells_[std::min(lowest, top)], &first_cells_[top] + 1) -
      first_cells_.data();
  const Index cell = comm.min(first_cells_[first]);
  return FarValues{found->count, cell / signals_, cell % signals_,
                   comm.sum(cell == first_cells_[first] ? first_values_[first] : 0),
                   std::ldexp(1.5, top)};
}

}  // namespace laplearn
