#pragma once

/// The inexact L-step: how accurately one is solved, and when it is certified.

#include <functional>

#include "alternate/state.hpp"

namespace laplearn {

/// Solve loosely before the first sweep, which changes L by more than this anyway.
constexpr Accuracy kSeedAccuracy{1e-2, false};

struct StepPlan {
  double tol;
  double exact_share;  ///< An exact step is solved to this share of `tol`, or as rounding allows.
  bool on_seed;        ///< The first sweep is still to come.
  bool always_exact;
};

/// The outcome of one solve on the working sets.
struct Attempt {
  double change;  ///< Of L, relative to its norm.
  bool lacking;   ///< Pairs outside the sets might be edges.
  bool urgent;    ///< They must be looked for even if the step need not be exact.
};

/// Calls `attempt`, which sets the step's residuals, with ever tighter bounds until it is as
/// accurate as its change warrants. Returns true if the working sets need more pairs first.
bool refine_step(StepPlan plan, Control& control, const std::function<Attempt(Accuracy)>& attempt);

}  // namespace laplearn
