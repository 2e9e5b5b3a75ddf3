#include "sweep/dealing.hpp"

#include <algorithm>

namespace laplearn {
namespace {

/// The size of a round, set by hand. Larger rounds need fewer collectives, but more memory for the
/// visitors, and a sweep can report progress and stop only between rounds.
constexpr double kMostVisitorBytes = 6 << 20;
constexpr double kMostMultiplications = 3e10;  // About a second.
/// A short sweep has this many rounds, but many ranks get as few as two: each would have too few
/// tiles in a round for its load to even out.
constexpr Index kLeastRounds = 8;
constexpr Index kRanksForOneRound = 64;

/// Groups on all ranks, and the limits for one rank. Set by hand: more have tighter boxes, so that
/// fewer tiles travel in vain, but every tile is tested against them all.
constexpr Index kGroups = 1024;
constexpr Range kGroupsOfRank{4, 64};

/// An estimate: the screen does about 40 G multiplications a second. A rank's share of a node's
/// link to the others carries about 0.5 GB.
constexpr double kMultiplicationsPerByte = 80;

}  // namespace

Dealing::Dealing(const Partition& partition, Block& own, Sizes sizes)
    : comm_(partition.comm()), own_(own), sizes_(sizes), teams_(comm_.size()) {
  share_groups();
  if (turns_.end == 0) return;
  const double visitor_bytes = choose_teams(partition) * kTileRows * sizes.row_bytes;
  // A team's member holds many copies anyway, and may have half as many visitors.
  const double room = std::max(
      kMostVisitorBytes,
      has_teams() ? static_cast<double>(partition.total()) / teams_ * sizes.row_bytes / 2 : 0);
  const Index rounds =
      std::max(std::clamp<Index>(kRanksForOneRound / comm_.size(), 2, kLeastRounds),
               static_cast<Index>(std::ceil(visitor_bytes / room)));
  most_length_ = divide_up(turns_.size(), rounds);
  const auto most_per_turn = static_cast<double>(partition.largest() * kTileRows * sizes.width);
  first_length_ = static_cast<Index>(kMostMultiplications / most_per_turn);
}

void Dealing::share_groups() {
  const Index size = divide_up(
      own_.tiles(), std::clamp(kGroups / comm_.size(), kGroupsOfRank.begin, kGroupsOfRank.end));
  std::vector<Group> mine;
  for (Index tile = 0; tile < own_.tiles(); ++tile) {
    const Index turn = own_.label(tile).turn;
    if (mine.empty() || mine.back().tiles == size ||
        (turn == TileLabel::kNever && mine.back().turns.end != turn))
      mine.push_back({own_.box(tile), 0, {turn, turn}, comm_.rank()});
    mine.back().box.include(own_.box(tile));
    mine.back().turns.end = turn;
    ++mine.back().tiles;
  }
  groups_ = comm_.all_gather<Group>(mine);
  for (const Group& group : groups_) {
    if (group.turns.begin == TileLabel::kNever) continue;
    turns_ = {std::min(turns_.begin, group.turns.begin), std::max(turns_.end, group.turns.end + 1)};
  }
}

template <class Visit>
void Dealing::for_each_near(Index tile, Visit visit) const {
  const TileBox& box = own_.box(tile);
  for (const Group& group : groups_) {
    if (group.turns.end > own_.label(tile).turn && !are_apart(box, group.box)) visit(group);
  }
}

double Dealing::choose_teams(const Partition& partition) {
  // What each rank would do without teams, in tiles and pairs of tiles.
  const int ranks = comm_.size();
  Matrix counts(3, ranks);
  double* const pairs = counts.row(0);
  double* const received = counts.row(1);
  double* const sent = counts.row(2);
  for (Index tile = 0; tile < own_.tiles(); ++tile) {
    const double fullness = static_cast<double>(own_.label(tile).size) / kTileRows;
    int last = -1;
    for_each_near(tile, [&](const Group& group) {
      pairs[group.rank] += fullness * static_cast<double>(group.tiles);
      if (std::exchange(last, group.rank) == group.rank || group.rank == comm_.rank()) return;
      received[group.rank] += fullness;
      sent[comm_.rank()] += fullness;
    });
  }
  comm_.reduce<double>(counts.values, MPI_SUM);
  const double pair_cost = square(kTileRows) * static_cast<double>(sizes_.width);
  const double tile_cost = kMultiplicationsPerByte * kTileRows * sizes_.row_bytes;
  double least = 0;
  double even_pairs = 0;
  for (int r = 0; r < ranks; ++r) {
    least = std::max(least, pairs[r] * pair_cost + std::max(received[r], sent[r]) * tile_cost);
    even_pairs += pairs[r] / ranks;
  }
  double visitors = *std::max_element(received, received + ranks);

  const double tiles = static_cast<double>(partition.total()) / kTileRows;
  double open_tiles = 0;
  double entries = 0;
  own_.for_each_vertex([&](Index position, Index /*row*/) {
    open_tiles += own_.member(position).standing == Member::open ? 1.0 / kTileRows : 0;
    entries += own_.member(position).capacity;
  });
  comm_.sum_each(open_tiles, entries);
  // A full shortlist is held, listed as finds and packed for sending, and has about as many known
  // partners. There are half as many visitors again.
  constexpr double kBytesPerEntry = sizeof(Shortlists::Entry) + 2 * sizeof(Find) + sizeof(Vertex);
  const double tile_bytes = 1.5 * (kTileRows * sizes_.row_bytes + kBytesPerEntry * entries / tiles);
  for (int teams = ranks / 2; teams > 1; --teams) {
    const int members = ranks / teams;  // Some teams have one more.
    const double kept = tiles * static_cast<double>(divide_up(ranks, teams)) / ranks;
    if (kept * tile_bytes > sizes_.spare_bytes) break;
    const double cost = even_pairs * pair_cost + (kept + open_tiles / members) * tile_cost;
    if (cost >= least) continue;
    least = cost;
    teams_ = teams;
    visitors = open_tiles / members;
  }
  return visitors;
}

Shipments Dealing::residents() const {
  Shipments tiles(comm_.size());
  for (Index tile = 0; tile < own_.tiles(); ++tile) {
    for (int rank = number_of(tile) % teams_; rank < comm_.size(); rank += teams_)
      tiles[rank].push_back(tile);
  }
  return tiles;
}

Shipments Dealing::visitors(Range round) const {
  Shipments tiles(comm_.size());
  // The own tile t has the turn t P + rank.
  for (Index tile = round.begin / comm_.size(); tile < own_.tiles(); ++tile) {
    if (own_.label(tile).turn < round.begin) continue;
    if (own_.label(tile).turn >= round.end) break;
    const auto send_to = [&](Index rank) {
      if (tiles[rank].empty() || tiles[rank].back() != tile) tiles[rank].push_back(tile);
    };
    if (!has_teams()) for_each_near(tile, [&](const Group& group) { send_to(group.rank); });
    for (int team = 0; team < teams_ && has_teams(); ++team)
      send_to(team + teams_ * (number_of(tile) % divide_up(comm_.size() - team, teams_)));
  }
  return tiles;
}

// The first round allows for nothing being ruled out. Later ones grow while they are quick.
Range Dealing::round_after(Range round, Index pairs) const {
  const double room = kMostMultiplications / static_cast<double>(pairs * sizes_.width + 1);
  return round_from(round.end,
                    static_cast<Index>(std::min(room, 2.0) * static_cast<double>(round.size())));
}

Range Dealing::round_from(Index turn, Index length) const {
  if (turn >= turns_.end) return {};
  length = std::clamp<Index>(length, 1, most_length_);
  // Each rank gets as many turns as any other, if it can.
  if (length > comm_.size()) length = divide_up(length, comm_.size()) * comm_.size();
  return {turn, std::min(turn + length, turns_.end)};
}

}  // namespace laplearn
