#pragma once

#include "prepare/footprint.hpp"

namespace laplearn {

/// A rough time for `learn` with default options and one core a rank, from counts of operations and
/// a short measurement of this machine's BLAS. Data with much structure take less.
double forecast_seconds(const Footprint& footprint);

}  // namespace laplearn
