#pragma once

/// The L-step of all graphs at one theta, on their working sets. It takes no signals.
///
/// Coupled windows are solved by block Gauss-Seidel: each in turn, with its neighbours as the
/// prior. A pass of that shrinks the error by only r^2, with r = coupling / (1 + coupling). So this
/// uses successive over-relaxation with Young's optimal omega = 2 / (1 + sqrt(1 - r^2)): the
/// neighbours see weights that have moved omega times as far, and a pass shrinks the error by
/// omega - 1. Those weights are clipped at zero, without which the passes can cycle.
///
/// The joint gap is the sum of the windows' own, with the coupling replaced by its tangent at the
/// weights. The coupling is convex, so that bounds it from below.

#include "alternate/graphs.hpp"

namespace laplearn {

struct JointProgress {
  Residuals residuals;                  ///< The gaps add up, and of the others the worst counts.
  Index iterations = 0;                 ///< Of ADMM.
  bool lacks_neighbours_edges = false;  ///< In some window's working set.
};

/// Collective. Improves the iterates, of which each graph has one.
JointProgress solve_jointly(const Graphs& graphs, Accuracy accuracy, std::span<Iterate> iterates);

}  // namespace laplearn
