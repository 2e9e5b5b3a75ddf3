#pragma once

#include "alternate/state.hpp"

namespace laplearn {

/// Collective. If some ranks have far more pairs than others, moves the borders between the ranks'
/// ranges of vertices, with the state and any Y that it has, and returns the new ranges. No Y-step
/// or sweep may be unfinished. `other_pairs` are those of other windows, which take memory too.
std::optional<Partition> balance_by_pairs(const Footprint& footprint, State& state,
                                          double other_pairs = 0);

}  // namespace laplearn
