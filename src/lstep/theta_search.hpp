#pragma once

#include <functional>
#include <span>

#include "lstep/degree_target.hpp"

namespace laplearn {

/// The edges commonly go as theta to the power -1 / kUsualExponent, and hardly answer to it if that
/// power is above -kFlatSlope. A step changes its logarithm by at most kLongestThetaStep.
constexpr double kUsualExponent = 1.5;
constexpr double kFlatSlope = 0.05;
constexpr double kLongestThetaStep = 3;

/// Collective. A first guess at the theta that gives the degree, from the distances to near
/// neighbours. It scales with the data, so that the graph does not depend on their units.
double guess_theta(const Problem& problem, const DegreeTarget& target, const PairSet& pairs,
                   std::span<const double> distances);

/// What the L-step gives at one theta, on the working set.
struct Trial {
  double theta = 0;
  double edges = 0;   ///< That count towards the degree.
  double noise = 0;   ///< As in Residuals.
  bool open = false;  ///< A sweep might add edges.
  bool full = false;  ///< The edges are nearly all of the working set.
};

inline bool is_full(double edges, double candidates) {
  constexpr double kFullShare = 0.8;
  return edges >= kFullShare * candidates;
}

/// Keeps the graph at the degree asked for: searches theta at first, and again when the edges
/// drift.
class ThetaSearch {
 public:
  enum class Outcome {
    kept,           ///< On the target, or as close as it has been found to get.
    set_too_small,  ///< A sweep must add pairs before the search can go on.
    out_of_reach    ///< This search has found that the target cannot be met.
  };
  using Solve = std::function<Trial(double theta)>;

  /// `trial` is the latest that `solve` gave, before and after. If the target is not met, it is the
  /// closest one.
  Outcome keep_on(EdgeGoal target, const Solve& solve, Trial& trial);

  void for_each_number(auto visit) {
    visit("searches", spent_);
    visit("closest_edges", closest_);
  }

 private:
  [[nodiscard]] bool is_due(EdgeGoal target, double edges) const;

  double spent_ = 0;
  double closest_ = -1;  // What the last search settled for, if it missed.
};

}  // namespace laplearn
