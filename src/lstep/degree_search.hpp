#pragma once

#include <functional>
#include <span>

#include "graph/pair_set.hpp"

namespace laplearn {

/// Collective. A first guess at the theta that gives a mean degree, from the distances to near
/// neighbours. It scales with the data, so that the graph does not depend on their units.
double guess_theta(const PairSet& pairs, std::span<const double> distances, double degree);

/// Searches theta, from a value that gave `edges`, until edges_at(theta) is within `slack` of
/// `target`. The last call is at the best value found. Returns whether the target was met.
bool search_theta(double theta, double edges, double target, double slack,
                  const std::function<double(double)>& edges_at);

}  // namespace laplearn
