#pragma once

/// Reading that all ranks do together. Everything here is collective.

#include "laplearn/source.hpp"
#include "parallel/partition.hpp"

namespace laplearn {

/// Which rank reads which vertices.
Partition reading_partition(const Comm& comm, const SourceInfo& info);

/// Fills `panel` with some signals of this rank's vertices.
void read_together(const Partition& vertices, const SignalSource& source, Range signals,
                   Matrix& panel);

}  // namespace laplearn
