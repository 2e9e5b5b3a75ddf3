#include "sweep/layout.hpp"

#include <algorithm>

namespace laplearn {

Layout::Layout(const Partition& partition, Index open, Kind kind) {
  // On all ranks together, and at least on each. Every rank has their list, so they get longer with
  // n.
  constexpr Index kStripes = 4096;
  constexpr Index kLeastStripesOfRank = 16;
  const Comm& comm = partition.comm();
  const Index stripes = std::max(kStripes, kLeastStripesOfRank * comm.size());
  const Index length = kind == Kind::compact
                           ? partition.total() + 1
                           : divide_up(partition.total(), stripes * kTileRows) * kTileRows;
  Index place = 0;
  for (const bool is_open : {true, false}) {
    const Index first_place = place;
    const auto add = [&](int rank, Range& left, Index size) {
      if (size == 0) return;
      stripes_.push_back({place, left.begin});
      // Tiles end where the tree of their standing is split, at multiples of kTileRows.
      for (Index k = 0; k < size && rank == comm.rank(); k += tiles_.back().size) {
        const Index turn = is_open ? std::ssize(tiles_) * comm.size() + rank : TileLabel::kNever;
        const Index to_split = kTileRows - (place + k - first_place) % kTileRows;
        tiles_.push_back({left.begin + k, std::min(size - k, to_split), turn});
      }
      place += size;
      left.begin += size;
    };
    std::vector<Range> rows;  // Those that each rank has left for this standing.
    for (int rank = 0; rank < comm.size(); ++rank) {
      const auto [begin, end] = partition.range(rank);
      const Index middle =
          begin + end * open / partition.total() - begin * open / partition.total();
      rows.push_back(is_open ? Range{begin, middle} : Range{middle, end});
    }
    for (Index before = -1; std::exchange(before, place) != place;) {
      for (int rank = 0; rank < comm.size(); ++rank)
        add(rank, rows[rank], rows[rank].size() >= length ? length : 0);
    }
    for (int rank = 0; rank < comm.size(); ++rank) add(rank, rows[rank], rows[rank].size());
  }
}

Vertex Layout::destination(Index place) const {
  const Stripe& stripe = *--std::ranges::upper_bound(stripes_, place, {}, &Stripe::first_place);
  return static_cast<Vertex>(stripe.first_row + place - stripe.first_place);
}

}  // namespace laplearn
