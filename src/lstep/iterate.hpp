#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "graph/pair_set.hpp"

namespace laplearn {

class GraphModel;

/// The second derivative of 2 w^2.
constexpr double kPlainCurvature = 4;

/// The term weight |w - w0|^2.
struct Prior {
  double weight = 0;
  std::vector<double> targets = {};  ///< w0 for each pair of a working set, or empty for none.
};

/// A working set's pairs each add cost w + curvature w^2 / 2. It is a view, and cheap to copy.
struct PairCosts {
  double theta;
  const double* distances;
  double prior_curvature = 0;  ///< Twice Prior::weight.
  const double* targets = nullptr;
  double curvature = kPlainCurvature;
  double heaviest = kInfinity;  ///< The bound on a weight.

  /// By the pair's position.
  double operator[](Index pair) const { return theta * distances[pair] - discount(pair); }
  /// The magnitude of the cost's terms, to which its rounding error is proportional.
  [[nodiscard]] double size(Index pair) const {
    return theta * distances[pair] + std::abs(discount(pair));
  }
  /// How far a reduced cost is from those that give a weight between the bounds, in units of the
  /// heaviest weight. It is 0 if there is no such bound.
  [[nodiscard]] double stiffness(double reduced_cost) const {
    return std::max({0.0, reduced_cost / heaviest, -reduced_cost / heaviest - curvature});
  }
  [[nodiscard]] double discount(Index pair) const {
    return targets != nullptr ? prior_curvature * targets[pair] : 0;
  }
};

/// An approximate solution of the L-step, with all that a warm start needs.
struct Iterate {
  double theta = 0;
  double penalty = 1;               ///< The common factor of all pairs' rho.
  bool stiff = false;               ///< ADMM alone has been too slow on this problem.
  std::vector<double> weights;      ///< One a pair.
  std::vector<double> multipliers;  ///< One an own vertex.
};

/// The L-step on a working set.
struct Subproblem {
  const PairSet& pairs;
  std::span<const double> distances;
  const GraphModel& model;
  const Prior* prior = nullptr;

  [[nodiscard]] PairCosts costs(double theta) const;
};

/// The residuals are relative to the norm of the weights.
struct Residuals {
  double gap = 0;       ///< The duality gap on the working set. It alone is absolute.
  double pair = 0;      ///< The root of the pairs' part of the gap.
  double vertex = 0;    ///< The root of the vertices' part.
  double mismatch = 0;  ///< Between the weights and those that their own degrees imply.
  /// Like error(), but a vertex of tiny degree is judged relative to that degree. That bounds
  /// nothing, and is enough for a step that is not the last.
  double rough = 0;
  /// How far the rounding of the costs alone could move the weights.
  double noise = 0;

  [[nodiscard]] double error() const { return std::hypot(std::hypot(pair, vertex), mismatch); }
};

struct Accuracy {
  double bound;
  bool strict;  ///< Otherwise Residuals::rough is what must meet the bound.

  [[nodiscard]] double error_of(const Residuals& found) const {
    return strict ? found.error() : found.rough;
  }
  [[nodiscard]] bool is_met(const Residuals& found) const {
    return error_of(found) <= bound && std::isfinite(found.gap);
  }
};

/// Where a solver has got to.
struct Progress {
  Residuals residuals;
  Index iterations = 0;  ///< Of ADMM.
  double gain = 1;       ///< The factor by which its latest run lowered the error.
};

struct Assessment {
  Residuals residuals;
  double scale = 1;                 ///< The factor that makes the weights feasible.
  std::vector<double> edge_counts;  ///< Of the own vertices.
  double typical_weight = 0;        ///< The mean of the edges, by weight.
};

/// The best of the iterates offered: one with a finite gap, and of those the one of least error.
class BestIterate {
 public:
  explicit BestIterate(Accuracy accuracy) : accuracy_(accuracy) {}
  void offer(const Iterate& iterate, const Residuals& residuals);
  /// Replaces an iterate by the best one, if that is better.
  void improve(Iterate& iterate, Residuals& residuals);

 private:
  Accuracy accuracy_;
  std::optional<Iterate> iterate_;
  Residuals residuals_;
};

/// `difference` without the part that the rounding of numbers of size `scale` can explain.
inline double beyond_rounding(double difference, double scale) {
  constexpr double kRounding = 1e-14;  // About 45 machine epsilons, set by hand.
  const double noise = kRounding * std::abs(scale);
  const double raised = difference < -noise ? -noise : difference;
  return difference - (noise < raised ? noise : raised);
}

/// Collective. Judges the iterate, with its weights made feasible. `multipliers` are the iterate's,
/// over all slots. The gap is a sum of terms that are never negative, so it has no cancellation.
Assessment assess(const Subproblem& problem, PairCosts costs, const Iterate& iterate,
                  std::span<const double> multipliers);

struct WeightSums {
  double sum = 0;
  double squares = 0;
};

/// Collective.
WeightSums sums_of(const Comm& comm, std::span<const double> weights);

/// Collective. The mean of the distances, weighted. Edges at the `heaviest` weight do not follow
/// their distances, and count only if there are no others.
double mean_distance(const Comm& comm, std::span<const double> distances,
                     std::span<const double> weights, double heaviest = kInfinity);

/// Collective. Warm-starts the iterate for another theta, or resets it if its own is far off or 0.
void set_theta(const Subproblem& problem, double theta, Iterate& iterate);

}  // namespace laplearn
