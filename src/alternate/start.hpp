#pragma once

/// What comes before an alternation. Everything is collective.

#include <optional>
#include <vector>

#include "alternate/task.hpp"
#include "lstep/working_set.hpp"

namespace laplearn {

/// An ordering and a working set that were already made for the same signals, at Y = X.
struct HeadStart {
  Basis basis;
  Ordering ordering;
  WorkingSet set;
};

/// `allowed` counts the mask's pairs. Throws InputError if the density cannot be had or would not
/// fit.
Task task_for(const Problem& problem, const Options& options, const GraphModel& model,
              std::optional<Index> allowed, Monitor& monitor);

/// Gives the problem its internal order, and returns the basis of that.
Basis order_by_locality(Problem& problem);

/// Other graphs may take the memory of `other_pairs` candidates.
SweepContext sweep_context(const Problem& problem, const Basis& basis, Monitor& monitor,
                           SweepWork& work, double other_pairs = 0);

/// The seed, or else the pairs of the `mask` that the options have.
WorkingSet first_working_set(const Task& task, const SweepContext& context, std::vector<Pair> mask);

}  // namespace laplearn
