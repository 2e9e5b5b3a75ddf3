#pragma once

#include <span>

#include "parallel/partition.hpp"

namespace laplearn {

/// Orthonormal directions, one a row, in roughly falling order of the variance along them. Any
/// orthonormal set gives valid bounds, so their quality affects speed alone.
struct Basis {
  Matrix directions;
  std::vector<double> share;  ///< share[k] is the part of the variance in the first k + 1.
};

/// Collective. Principal directions of centred rows, by randomised subspace iteration (Halko,
/// Martinsson and Tropp, 2011) on a sample that is the same on any ranks. Empty for small problems.
Basis principal_basis(const Partition& partition, const Matrix& x);

/// Calls visit(position in `rows`, the row, its coordinates along the first `width` directions).
/// With no basis, those are its columns.
void for_each_projected(const Basis* basis, Index width, const Matrix& y,
                        std::span<const Vertex> rows,
                        const std::function<void(Index, const double*, const double*)>& visit);

struct ScreenChoice {
  Index directions = 0;   ///< For the screen to use, or 0 for the plain columns.
  double near_share = 1;  ///< Of all pairs, those that the first few directions do not rule out.
};

/// Collective. The cheapest screen, by a cost model of projecting, screening and confirming, with
/// pass rates from a sample. The sweep wants the pairs with |y_i - y_j|^2 < level_i + level_j that
/// touch one of `open` vertices.
ScreenChoice cheapest_screen(const Partition& partition, const Basis& basis, const Matrix& y,
                             std::span<const double> levels, Index open);

/// Collective. a' b over the rows of all ranks.
Matrix product_over_ranks(const Comm& comm, const Matrix& a, const Matrix& b);

}  // namespace laplearn
