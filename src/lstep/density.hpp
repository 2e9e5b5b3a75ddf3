#pragma once

#include "lstep/model.hpp"
#include "parallel/partition.hpp"

namespace laplearn {

/// Collective. A rough mean degree of the L-step's optimum, from a small sample and with no sweep.
/// It errs on the low side, and gives 0 for a sparse graph.
double estimate_degree(const Partition& partition, const Matrix& y, const GraphModel& model,
                       double theta);

}  // namespace laplearn
