#pragma once

/// How accurately an L-step is solved, and when it is certified.

#include <functional>
#include <vector>

#include "alternate/state.hpp"

namespace laplearn {

struct StepPlan {
  double tol;
  double exact_share;  ///< An exact step is solved to this share of `tol`, or as rounding allows.
  bool on_seed;        ///< The first sweep is still to come.
  bool always_exact;
};

/// What solving on the working set has come to.
struct Attempt {
  double change;
  bool lacking;  ///< Pairs outside the set might be edges.
  bool urgent;   ///< They must be looked for even if the step need not be exact.
};

/// Calls `attempt`, which sets the step's residuals, until it is as accurate as its change
/// warrants. Returns true if the working set must be mended first.
bool refine_step(StepPlan plan, const std::vector<Iteration>& history, Steering& control,
                 const std::function<Attempt(Accuracy)>& attempt);

/// Collective. |L - L_applied| / |L|.
double relative_change(const WorkingSet& set, const std::vector<double>& weights);

/// Throws InputError if the costs have overflowed.
void require_finite(const Residuals& residuals, const Options& options);

}  // namespace laplearn
