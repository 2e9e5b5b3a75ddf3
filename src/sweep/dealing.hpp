#pragma once

/// Which rank compares two tiles, and when. Each open tile has a turn, at which it visits all tiles
/// with later turns. A round is a run of turns.
///
/// If a tile is near few others, as on a grid, it visits just the ranks that own those. Otherwise
/// the ranks form teams, as in the replicated n-body algorithm of Driscoll et al. (2013). The tiles
/// are dealt cyclically to the teams, all of whose members keep a copy, and a tile visits only one
/// member of each team. With sqrt(P) teams a rank then receives 2 n / sqrt(P) rows, and has an even
/// share of every region, dense or sparse. The estimated time decides between the two.

#include <vector>

#include "sweep/block.hpp"

namespace laplearn {

/// For each rank, some of this rank's tiles.
using Shipments = std::vector<std::vector<Index>>;

class Dealing {
 public:
  struct Sizes {
    Index width;         ///< Of the screen.
    double row_bytes;    ///< Of a vertex's copy.
    double spare_bytes;  ///< The most that a team's copies may take.
  };

  /// Collective.
  Dealing(const Partition& partition, Block& own, Sizes sizes);

  [[nodiscard]] bool has_teams() const { return teams_ < comm_.size(); }
  /// The copies for the teams to keep.
  [[nodiscard]] Shipments residents() const;
  /// The tiles whose turns these are, to the ranks that they visit, which may be this one.
  [[nodiscard]] Shipments visitors(Range round) const;

  /// A round is empty when the sweep is over.
  [[nodiscard]] Range first_round() const { return round_from(turns_.begin, first_length_); }
  /// `pairs` is how many the busiest rank began in the round before.
  [[nodiscard]] Range round_after(Range round, Index pairs) const;
  /// The share of the open tiles that have had their turn by the end of a round.
  [[nodiscard]] double share_done(Range round) const {
    return static_cast<double>(round.end) / static_cast<double>(turns_.end);
  }

 private:
  /// Consecutive tiles of one rank. Every rank has all groups, whose number does not grow with n.
  struct Group {
    TileBox box;
    Index tiles;
    Range turns;  ///< The first and the last.
    int rank;
  };

  void share_groups();
  /// Calls visit(group) for those that an own tile has to visit.
  template <class Visit>
  void for_each_near(Index tile, Visit visit) const;
  /// Returns the most tiles that will visit a rank.
  double choose_teams(const Partition& partition);
  [[nodiscard]] Range round_from(Index turn, Index length) const;
  /// Successive tiles of a rank, and successive turns, have successive numbers.
  [[nodiscard]] int number_of(Index tile) const {
    return static_cast<int>((tile + comm_.rank()) % comm_.size());
  }

  Comm comm_;
  Block& own_;
  Sizes sizes_;
  std::vector<Group> groups_;
  Range turns_{TileLabel::kNever, 0};  // Of all open tiles.
  int teams_;                          // Rank r is in team r % teams_.
  Index first_length_ = 1;
  Index most_length_ = 1;
};

}  // namespace laplearn
