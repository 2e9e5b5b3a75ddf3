#pragma once

/// Exact moves for single vertices of `log-degree`, with the other multipliers held fixed. A pair's
/// price at vertex i is c_ij + lambda_j, and the vertex wants only its cheapest pairs. Far from all
/// others its prices agree to many digits, and iterations would take long to tell them apart.

#include "lstep/iterate.hpp"

namespace laplearn {

/// The optimal weight of a vertex's only edge: the positive root of price + curvature w = 1 / w.
double weight_of_only_edge(double price, double curvature);

/// Collective. Makes each isolated vertex's cheapest pair an edge.
void join_isolated_vertices(const Subproblem& problem, Iterate& iterate);

/// Collective. Among a vertex's pairs with vertices of much larger degree, moves the weight of
/// those that are clearly overpriced to the cheapest, and sets its multiplier from that price.
void settle_far_vertices(const Subproblem& problem, Iterate& iterate);

}  // namespace laplearn
