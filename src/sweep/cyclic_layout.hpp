#pragma once

#include <algorithm>
#include <vector>

#include "sweep/screen.hpp"

namespace laplearn {

/// A block-cyclic distribution of the tiles. It balances the load: every rank gets a share of each
/// region, dense or sparse, and keeps its number of rows. A place is an index in the sorted order.
class CyclicLayout {
 public:
  struct Tile {
    Index first_place;
    Index size;
    int rank;
    Index number;  ///< Among its rank's tiles.
  };

  explicit CyclicLayout(const Partition& partition) : partition_(partition) {
    Index place = 0;
    for (Index number = 0; place < partition.total(); ++number) {
      for (int rank = 0; rank < partition.comm().size(); ++rank) {
        const Index size = std::min(kTileRows, partition.range(rank).size() - number * kTileRows);
        if (size <= 0) continue;
        if (rank == partition.comm().rank()) mine_.push_back(std::ssize(tiles_));
        tiles_.push_back({place, size, rank, number});
        place += size;
      }
    }
  }

  [[nodiscard]] const Tile& tile(Index index) const { return tiles_[index]; }
  /// The index of each of this rank's tiles.
  [[nodiscard]] const std::vector<Index>& mine() const { return mine_; }
  /// The number of tiles that start before a place.
  [[nodiscard]] Index tiles_before(Index place) const {
    return std::partition_point(tiles_.begin(), tiles_.end(),
                                [&](const Tile& tile) { return tile.first_place < place; }) -
           tiles_.begin();
  }
  /// The row of the partition to which the vertex at a place moves.
  [[nodiscard]] Vertex destination(Index place) const {
    const Tile& tile = tiles_[tiles_before(place + 1) - 1];
    return static_cast<Vertex>(partition_.range(tile.rank).begin + tile.number * kTileRows + place -
                               tile.first_place);
  }

 private:
  const Partition& partition_;
  std::vector<Tile> tiles_;
  std::vector<Index> mine_;
};

}  // namespace laplearn
