#pragma once

#include <functional>
#include <span>

#include "graph/pair_set.hpp"
#include "lstep/degree_target.hpp"

namespace laplearn {

/// Collective. A first guess at the theta that gives a mean degree, from the distances to near
/// neighbours. It scales with the data, so that the graph does not depend on their units.
double guess_theta(const PairSet& pairs, std::span<const double> distances, double degree);

/// Keeps the graph at the degree asked for: searches theta at first, and again when the edges
/// drift.
class ThetaSearch {
 public:
  /// edges_at(theta) solves the L-step there. It gave `edges` at `theta`, and its last call is at
  /// the value chosen.
  void keep_on(const DegreeTarget& target, double theta, double edges,
               const std::function<double(double)>& edges_at);

  void for_each_number(auto visit) { visit("searches", spent_); }

 private:
  double spent_ = 0;
};

}  // namespace laplearn
