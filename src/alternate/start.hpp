#pragma once

/// What comes before an alternation. Everything is collective.

#include <functional>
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

/// The pairs that --mask allows, as rows of the cleaned problem.
struct Mask {
  std::vector<Pair> pairs;     ///< This rank's share.
  std::optional<Index> total;  ///< Over all ranks. Empty without a mask.
};

Mask mask_of(const Problem& problem, const Options& options);

/// --min-degree, or its default for a graph of this mean degree, or of a given beta.
Index min_degree_for(const Options& options, std::optional<double> degree, Index vertices);

/// `allowed` is Mask::total. Throws InputError if the density cannot be had or would not fit.
Task task_for(const Problem& problem, const Options& options, ModelMaker make_model,
              std::optional<Index> allowed, Monitor& monitor);

/// Gives the problem its internal order, and returns the basis of that.
Basis order_by_locality(Problem& problem);

/// Other graphs may take the memory of `other_pairs` candidates.
SweepContext sweep_context(const Problem& problem, const Basis& basis, Monitor& monitor,
                           SweepWork& work, double other_pairs = 0);

/// The seed, or else the pairs of the `mask` that the options have.
WorkingSet first_working_set(const Task& task, const SweepContext& context, std::vector<Pair> mask);

/// Maps pairs of input vertices to rows of the problem, and calls visit(position in `pairs`, rows).
/// It skips self-loops and pairs with a dropped vertex. `list` names the pairs in messages.
void for_each_pair_of_rows(const Problem& problem, const char* list,
                           const std::vector<VertexPair>& pairs,
                           const std::function<void(Index, Pair)>& visit);

/// The working set of a mask's pairs, which needs no sweep.
WorkingSet masked_working_set(const SweepContext& context, const Problem& problem,
                              std::vector<Pair> allowed);

/// Throws InputError if the model has no graph on a mask's pairs.
void check_mask(const Task& task, const PairSet& allowed);

}  // namespace laplearn
