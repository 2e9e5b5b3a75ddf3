#pragma once

/// The L-step of all windows together, on their working sets, which takes no signals.
///
/// Each window in turn is solved with its neighbours as the prior. A pass of that shrinks the error
/// by only r^2, with r = coupling / (1 + coupling), so the neighbours are shown weights that have
/// moved omega = 2 / (1 + sqrt(1 - r^2)) times as far. A pass then shrinks it by omega - 1. A
/// shown weight stops at zero, without which the passes can cycle.
///
/// The joint gap is the sum of the windows' own, with the coupling replaced by its tangent at the
/// weights. The coupling is convex, so that bounds it from below.

#include "windows/sequence.hpp"

namespace laplearn {

/// Collective. Solves the windows roughly and each on its own, which gives the state its first
/// theta.
void solve_apart(const SequenceTask& task, HeldWindows& windows, SequenceState& state);

/// Collective. Solves as accurately as the change warrants. Returns false if the working sets need
/// mending first. Nothing is changed if this is interrupted.
bool solve_jointly(const SequenceTask& task, HeldWindows& windows, SequenceState& state);

}  // namespace laplearn
