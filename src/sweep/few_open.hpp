#pragma once

#include "sweep/sweep.hpp"

namespace laplearn {

/// Collective. Sweeps by a plain loop in float64, if so few vertices are open that ordering and
/// screening the others would cost more than it saves. Otherwise does nothing.
std::optional<SweepResult> sweep_few_open(const Partition& partition, const Matrix& y,
                                          const SweepTask& task,
                                          const std::optional<Adjacency>& known);

}  // namespace laplearn
