#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "graph/pair_set.hpp"

namespace laplearn {

class GraphModel;

/// The costs of a working set's pairs, by their positions. It is a view, and cheap to copy.
struct PairCosts {
  double theta;
  const double* distances;

  double operator[](Index pair) const { return theta * distances[pair]; }
};

/// An approximate solution of the L-step, with all that a warm start needs.
struct Iterate {
  double theta = 0;
  double penalty = 1;               ///< The common factor of all pairs' rho.
  bool stiff = false;               ///< ADMM has stalled on this problem before.
  std::vector<double> weights;      ///< One a pair.
  std::vector<double> multipliers;  ///< One an own vertex.
};

/// The L-step on a working set.
struct Subproblem {
  const PairSet& pairs;
  std::span<const double> distances;
  const GraphModel& model;

  [[nodiscard]] PairCosts costs(double theta) const;
};

/// The residuals are relative to the norm of the weights.
struct Residuals {
  double gap = 0;  ///< The duality gap on the working set.
  double pair = 0;
  double vertex = 0;
  double mismatch = 0;  ///< Between the weights and those that their own degrees imply.

  [[nodiscard]] double error() const { return std::hypot(std::hypot(pair, vertex), mismatch); }
};

/// Where a solver has got to.
struct Progress {
  Residuals residuals;
  Index iterations = 0;  ///< Of ADMM.
};

struct Assessment {
  Residuals residuals;
  double scale = 1;                 ///< The factor that makes the weights feasible.
  std::vector<double> edge_counts;  ///< Of the own vertices.
};

/// Collective. Judges the iterate, with its weights made feasible. `multipliers` are the iterate's,
/// over all slots. The gap is a sum of terms that are never negative, so it has no cancellation.
Assessment assess(const Subproblem& problem, const Iterate& iterate,
                  std::span<const double> multipliers);

/// Collective. The mean of the distances, weighted.
double mean_distance(const Comm& comm, std::span<const double> distances,
                     std::span<const double> weights);

/// Collective. Makes the iterate a good start for another theta: a cold one if it has no theta yet
/// or a very different one.
void set_theta(const Subproblem& problem, double theta, Iterate& iterate);

}  // namespace laplearn
