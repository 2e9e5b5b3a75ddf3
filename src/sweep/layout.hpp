#pragma once

#include <vector>

#include "sweep/block.hpp"

namespace laplearn {

/// Where the vertices are during a sweep. A place is an index in their sorted order, which has the
/// open ones first. Each rank keeps its number of rows, and gets the same share of the open places
/// as of the others.
class Layout {
 public:
  enum class Kind {
    /// A rank's places are consecutive, so that few tiles are near another rank's. If all vertices
    /// are open and in order already, none moves.
    compact,
    /// They are dealt in stripes, so that every rank has a share of each region, dense or sparse.
    cyclic
  };

  Layout(const Partition& partition, Index open, Kind kind);

  /// The row of the partition to which the vertex at a place moves.
  [[nodiscard]] Vertex destination(Index place) const;
  /// This rank's, in the order of its rows.
  [[nodiscard]] const std::vector<TileLabel>& tiles() const { return tiles_; }

 private:
  struct Stripe {
    Index first_place;
    Index first_row;
  };

  std::vector<Stripe> stripes_;
  std::vector<TileLabel> tiles_;
};

}  // namespace laplearn
