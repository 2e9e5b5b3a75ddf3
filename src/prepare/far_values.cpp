#include "prepare/far_values.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "dense/hash.hpp"
#include "prepare/panels/bulk.hpp"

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
/// Values that stand many times are fill values only if they are this few, and 0 or this large.
constexpr int kMostFills = 3;
constexpr double kLeastFill = 99;
/// Smaller values are implausibly far only from a majority of near-duplicates.
constexpr double kLeastAbsurd = 1e9;

}  // namespace

FarValueFinder::FarValueFinder(const Partition& partition, Index signals)
    : partition_(partition),
      signals_(signals),
      counts_(kOctaves),
      kinds_(kOctaves),
      smallest_(kOctaves, kInfinity),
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
      kinds_[octave] |= std::uint64_t{1} << (mix(bits_of(row[c])) % 64);
      if (row[c] != 0) smallest_[octave] = std::min(smallest_[octave], std::abs(row[c]));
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
  comm.reduce<std::uint64_t>(kinds_, MPI_BOR);
  comm.reduce<double>(smallest_, MPI_MIN);
  const double few = std::max(kFew, kFewShare * static_cast<double>(partition_.total() * signals_));
  std::optional<FarValues> found;
  int top = -1;
  int lowest = kOctaves;
  Index count = 0;
  std::uint64_t kinds = 0;
  double smallest = kInfinity;
  for (int octave = kOctaves - 1; octave >= kNearOctaves + kGapOctaves; --octave) {
    if (counts_[octave] == 0) continue;
    top = std::max(top, octave);
    count += counts_[octave];
    kinds |= kinds_[octave];
    smallest = std::min(smallest, smallest_[octave]);
    const bool gap = std::count(&counts_[octave - kGapOctaves], &counts_[octave], 0) == kGapOctaves;
    const bool fill = std::popcount(kinds) <= kMostFills && smallest >= kLeastFill;
    const bool absurd = std::ldexp(1.5, octave) > kImplausible && smallest >= kLeastAbsurd;
    if (!gap || !(fill || absurd || static_cast<double>(count) <= few)) continue;
    found = FarValues{count};
    // One value is told by its first place, and several by the first of the furthest.
    if (std::popcount(kinds) == 1) lowest = octave;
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
