#include "prepare/far_values.hpp"

#include <algorithm>
#include <cmath>

#include "dense/hash.hpp"
#include "prepare/panels/bulk.hpp"

namespace laplearn {
namespace {

// These were set by hand, and trade missed fill values against false alarms on heavy tails.
constexpr int kNearOctaves = 3;   // Values within 2^3 robust scales are not counted.
constexpr int kEmptyOctaves = 3;  // Far values lie beyond this many empty octaves.
/// "A few" is up to this many, or this share of all values.
constexpr double kFew = 5;
constexpr double kFewShare = 0.01;
/// Frequent outliers are fill values if they repeat this few numbers, each 0 or at least this big.
constexpr int kMostFills = 3;
constexpr double kLeastFill = 99;
/// A smaller value is implausibly far only if near-duplicates have made the robust scale tiny.
constexpr double kLeastImplausible = 1e9;

}  // namespace

void FarValueFinder::add(Index first_column, const Matrix& panel) {
  const Bulk bulk = bulk_of(partition_, panel);
  for (Index i = 0; i < panel.rows; ++i) {
    const double* row = panel.row(i);
    for (Index c = 0; c < panel.cols; ++c) {
      const double distance = std::abs(row[c] - bulk.centre[c]);
      if (!(distance >= (1U << kNearOctaves) * bulk.scale[c])) continue;
      const int octave = std::min(std::ilogb(distance / bulk.scale[c]), kOctaves - 1);
      ++counts_[octave];
      value_bits_[octave] |= std::uint64_t{1} << (mix(bits_of(row[c])) % 64);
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
  comm.reduce<std::uint64_t>(value_bits_, MPI_BOR);
  comm.reduce<double>(smallest_, MPI_MIN);
  const double few = std::max(kFew, kFewShare * static_cast<double>(partition_.total() * signals_));
  std::optional<FarValues> found;
  int top = -1;
  int lowest = kOctaves;
  Index count = 0;
  std::uint64_t value_bits = 0;
  double smallest = kInfinity;
  for (int octave = kOctaves - 1; octave >= kNearOctaves + kEmptyOctaves; --octave) {
    if (counts_[octave] == 0) continue;
    top = std::max(top, octave);
    count += counts_[octave];
    value_bits |= value_bits_[octave];
    smallest = std::min(smallest, smallest_[octave]);
    const bool separated =
        std::count(&counts_[octave - kEmptyOctaves], &counts_[octave], 0) == kEmptyOctaves;
    const bool fill = std::popcount(value_bits) <= kMostFills && smallest >= kLeastFill;
    const bool implausible =
        std::ldexp(1.5, octave) > kImplausible && smallest >= kLeastImplausible;
    if (!separated || !(fill || implausible || static_cast<double>(count) <= few)) continue;
    found = FarValues{count};
    // Report a repeated value at its first position, and otherwise the first in the top octave.
    if (std::popcount(value_bits) == 1) lowest = octave;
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
