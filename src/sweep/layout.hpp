#pragma once

#include <algorithm>
#include <vector>

#include "sweep/block.hpp"

namespace laplearn {

/// Where the vertices are during a sweep. A place is an index in their sorted order, which has the
/// open ones first. Each rank keeps its number of rows, and gets the same share of the open places
/// as of the others. So if all are open and in order already, nothing moves.
class Layout {
 public:
  Layout(const Partition& partition, Index open)
      : partition_(partition),
        open_(partition.with_starts([&](Index row) { return row * open / partition.total(); })),
        others_(partition.with_starts(
            [&](Index row) { return row - row * open / partition.total(); })) {}

  /// The row of the partition to which the vertex at a place moves.
  [[nodiscard]] Vertex destination(Index place) const {
    if (place < open_.total())
      return static_cast<Vertex>(place + others_.range(open_.owner(place)).begin);
    place -= open_.total();
    return static_cast<Vertex>(place + open_.range(others_.owner(place)).end);
  }

  /// This rank's tiles. They end at multiples of kTileRows in the places, as the tree's splits do.
  [[nodiscard]] std::vector<TileLabel> tiles() const {
    const Comm& comm = partition_.comm();
    std::vector<TileLabel> labels;
    Index row = partition_.first();
    const auto cut = [&](Index place, Index count, bool is_open) {
      for (const Index end = place + count; place < end;) {
        const Index size = std::min(end - place, kTileRows - place % kTileRows);
        const Index turn = std::ssize(labels) * comm.size() + comm.rank();
        labels.push_back({row, size, is_open ? turn : TileLabel::kNever});
        row += size;
        place += size;
      }
    };
    cut(open_.first(), open_.count(), true);
    cut(open_.total() + others_.first(), others_.count(), false);
    return labels;
  }

 private:
  const Partition& partition_;
  Partition open_;
  Partition others_;
};

}  // namespace laplearn
