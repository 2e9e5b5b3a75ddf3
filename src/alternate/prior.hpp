#pragma once

#include <cstdint>
#include <vector>

#include "alternate/state.hpp"

namespace laplearn {

/// The user's prior graph, on the rows of a problem. Everything is collective.
class PriorPairs {
 public:
  /// Loops and pairs with a dropped vertex are left out. Throws InputError if the rest is no graph.
  PriorPairs(const Problem& problem, const PriorGraph& graph);

  /// It does not depend on the number of ranks.
  [[nodiscard]] std::uint64_t hash() const { return hash_; }

  /// Takes the pairs into the working set, except those that a mask forbids. They are rescaled to
  /// State::prior_total, and have no effect while that is 0.
  void attach(const Task& task, const SweepContext& context, State& state);
  /// Records what attach() did for a graph of this many edges.
  void describe(const Task& task, Index edges, Summary& summary) const;

 private:
  const Problem& problem_;
  std::vector<PairWeight> weights_;  // As shares of the largest, which could be too large to sum.
  double largest_ = 0;
  std::uint64_t hash_ = 0;
  Index total_ = 0;
  Index conflicts_ = 0;  // Pairs that were given with several weights.
  Index forbidden_ = 0;
  double scale_ = 0;
};

}  // namespace laplearn
