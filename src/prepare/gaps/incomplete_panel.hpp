#pragma once

#include <cstdint>
#include <vector>

#include "parallel/halo.hpp"
#include "prepare/panels/scaling.hpp"

namespace laplearn {

/// Columns are handled this many at a time, or half as many with a flag for each.
/// Set by hand: a wider slice needs fewer passes over the graph, and more memory.
constexpr Index kSliceWidth = 32;
constexpr Index kFlaggedWidth = kSliceWidth / 2;

/// Some columns at a rank's vertices, with the current estimate for each missing value.
struct IncompletePanel {
  Matrix x;
  std::vector<std::uint8_t> missing;  ///< Laid out like x.
  Scaling columns;                    ///< The scaling applied, computed from the known values.
  std::vector<double> known;          ///< How many values each column has, on all ranks.

  /// Collective. Applies `rows`, centres the columns and scales them if asked, and puts 0 for NaN.
  IncompletePanel(const Comm& comm, Matrix values, const Scaling& rows, bool scale_columns);

  /// Collective. Fills a row of `slice` for each slot, ghosts included: kFlaggedWidth values from
  /// column `first` on, and then a flag for each, which is 1 if it is known.
  void copy_with_flags(Index first, const Halo& halo, Matrix& slice) const;
};

}  // namespace laplearn
