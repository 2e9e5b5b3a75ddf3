#pragma once

/// A tree that halves the vertices again and again at the median of some direction, so that its
/// leaves list them by locality. Its top comes from a sample that every rank holds, and ends in
/// buckets, each of which one rank splits further. Nothing depends on the number of ranks.

#include <span>
#include <vector>

#include "sweep/projection.hpp"

namespace laplearn {

/// Rows in float32, no longer than 1.
struct Points {
  Index width = 0;
  std::vector<float> values;

  [[nodiscard]] const float* row(Index i) const { return values.data() + i * width; }
};

/// Collective. The first `width` coordinates in the basis, or columns if that is empty, of the
/// given rows. The others are 0.
Points leading_points(const Comm& comm, const Basis& basis, const Matrix& y,
                      std::span<const Vertex> rows, Index width);

/// The buckets that one rank has been sent.
struct Buckets {
  struct Bucket {
    Index first_place = 0;       ///< Of the leaves of the whole tree.
    std::vector<Vertex> leaves;  ///< Positions in `vertices` and `points`, in the tree's order.
  };

  std::vector<Bucket> buckets;
  std::vector<Vertex> vertices;
  Points points;
  std::vector<Vertex> destinations;  ///< The number of the bucket that each own row went to.
};

struct TreeShape {
  Index bucket_size = 8192;  ///< At most, as far as the sample tells.
  Index leaf_size = 8;
  /// Tree 0 splits along principal directions. The top of any other is random.
  int number = 0;
  Index first_place = 0;  ///< Splits fall on round places, counting from this one.
};

/// Collective. The tree of the own vertices in `rows`, which rise.
Buckets grow_tree(const Partition& partition, const Points& points, std::span<const Vertex> rows,
                  TreeShape shape);

/// Collective. Each own vertex's place in the order of locality. With `classes`, which count from
/// 0, each class comes before the next. If the vertices are `in_order` already, a class with nearly
/// all of them stays so.
std::vector<Vertex> places_by_locality(const Partition& partition, const Basis& basis,
                                       const Matrix& y, std::span<const std::uint8_t> classes = {},
                                       bool in_order = false);

}  // namespace laplearn
