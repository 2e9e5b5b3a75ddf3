#pragma once

/// With the other windows' graphs fixed, the coupling is a prior for one: the mean of its
/// neighbours' weights, with the coupling's weight for each. A vertex that a window has dropped has
/// no edges there. Everything is collective.

#include <functional>
#include <span>
#include <vector>

#include "windows/sequence.hpp"

namespace laplearn {

/// Sets HeldWindow::numbers. The input has this many vertices.
void link_windows(const Comm& comm, Index vertices, HeldWindows& windows);

/// Gives a window its prior for as long as this lives.
class Pull {
 public:
  using Weights = std::function<std::span<const double>(Index window)>;

  /// By default the neighbours' weights are those of their iterates.
  Pull(HeldWindows& windows, Index window, double coupling, const Weights& weights_of = {});
  ~Pull() { set_.prior = {}; }
  Pull(const Pull&) = delete;
  Pull& operator=(const Pull&) = delete;

  /// Whether the neighbours have edges that could join the working set, and are not in it.
  [[nodiscard]] bool finds_absent() const;
  void admit_absent(const SweepContext& context, const Matrix& y);
  /// The window's share of coupling sum |w_t - w_(t-1)|^2.
  [[nodiscard]] double energy() const;

 private:
  WorkingSet& set_;
  std::vector<PairWeight> targets_;
  std::vector<Pair> absent_;
};

}  // namespace laplearn
