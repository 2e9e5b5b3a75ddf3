#pragma once

#include "sweep/sweep.hpp"

namespace laplearn {

/// Collective. Whether the task has so few open vertices that ordering and screening the others
/// would cost more than it saves.
bool has_few_open(const Partition& partition, const SweepTask& task);

/// Collective. Such a task, by a plain loop.
SweepResult sweep_few_open(const Partition& partition, const Matrix& y, const SweepTask& task,
                           const std::optional<Adjacency>& known);

}  // namespace laplearn
