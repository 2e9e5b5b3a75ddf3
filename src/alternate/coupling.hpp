#pragma once

#include <functional>
#include <span>
#include <vector>

#include "alternate/graphs.hpp"

namespace laplearn {

/// With the other windows' graphs fixed, the coupling is a prior for one: the mean of its
/// neighbours' weights, with the coupling's weight for each. A vertex that a window has dropped has
/// no edges there. The window has that prior for as long as this lives. Without coupling, this does
/// nothing. Everything is collective.
class CouplingPrior {
 public:
  using Weights = std::function<std::span<const double>(Index window)>;

  /// By default the neighbours' weights are those of their iterates.
  CouplingPrior(const Graphs& graphs, Index window, const Weights& weights_of = {});
  ~CouplingPrior() {
    if (is_coupled_) set_.prior = {};
  }
  CouplingPrior(const CouplingPrior&) = delete;
  CouplingPrior& operator=(const CouplingPrior&) = delete;

  /// Whether the neighbours have edges that could join the working set, and are not in it.
  [[nodiscard]] bool finds_absent() const;
  void admit_absent(const SweepContext& context, const Matrix& y);
  /// The window's share of coupling sum |w_t - w_(t-1)|^2, at its applied weights.
  [[nodiscard]] double energy() const;

 private:
  WorkingSet& set_;
  bool is_coupled_;
  std::vector<PairWeight> targets_;
  std::vector<Pair> absent_;
};

}  // namespace laplearn
