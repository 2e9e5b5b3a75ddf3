#pragma once

#include <cstdint>
#include <vector>

#include "panels/scaling.hpp"

namespace laplearn {

/// Some columns at a rank's vertices, with the best guess so far in each gap.
struct Gappy {
  Matrix x;
  std::vector<std::uint8_t> missing;  ///< Laid out like x.
  Scaling columns;                    ///< What was done to them, by their known values.
  std::vector<double> known;          ///< How many values each column has, on all ranks.

  /// Collective. Applies `rows`, centres the columns and scales them if asked, and puts 0 for NaN.
  Gappy(const Comm& comm, Matrix values, const Scaling& rows, bool scale_columns);
};

}  // namespace laplearn
