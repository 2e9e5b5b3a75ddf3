#pragma once

/// A PCA tree (Sproull, 1991) halves the vertices recursively at the median of their principal
/// direction, so its leaves list them by locality. Its top is grown on a sample and ends in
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
  void prefetch(Index i) const {
    for (Index c = 0; c < width; c += 2 * kLineDoubles) __builtin_prefetch(row(i) + c);
  }
};

/// Collective. The first `width` coordinates in the basis, or columns if that is empty, of the
/// given rows. The others are 0.
Points leading_points(const Comm& comm, const Basis& basis, const Matrix& y,
                      std::span<const Vertex> rows, Index width);

/// The buckets that one rank has been sent.
struct Buckets {
  struct Bucket {
    Index first_place = 0;       ///< Of its first leaf, among those of the whole tree.
    std::vector<Vertex> leaves;  ///< Positions in `vertices` and `points`, in the tree's order.
  };

  std::vector<Bucket> buckets;
  std::vector<Vertex> vertices;
  Points points;
  std::vector<Vertex> destinations;  ///< The number of the bucket that each own row went to.
};

/// The sizes were set by hand. Smaller ones spread the work and order it finer, with more splits.
struct TreeShape {
  Index bucket_size = 8192;  ///< An upper limit, as estimated from the sample.
  Index leaf_size = 8;
  /// Trees after 0 split their top at random, as a random projection tree (Dasgupta and Freund,
  /// 2008) does, so that their buckets differ.
  int number = 0;
  Index first_place = 0;  ///< Of the first leaf. Splits align with tiles and strips from there.
};

/// Collective. The tree of the own vertices in `rows`, which are in ascending order.
Buckets grow_tree(const Partition& partition, const Points& points, std::span<const Vertex> rows,
                  TreeShape shape);

/// Collective. Each own vertex's place, its index among the leaves. Each of the `classes`, which
/// count from 0, has its own tree and comes before the next. If the vertices are `in_order`
/// already, a class with nine tenths of them (set by hand) keeps that order and needs no tree.
std::vector<Vertex> places_by_locality(const Partition& partition, const Basis& basis,
                                       const Matrix& y, std::span<const std::uint8_t> classes = {},
                                       bool in_order = false);

}  // namespace laplearn
