#include "sweep/block.hpp"

#include <algorithm>

#include "dense/kernels.hpp"

namespace laplearn {
namespace {

/// A box over more columns than this seldom rules anything more out.
constexpr Index kBoxColumns = 32;

}  // namespace

Block::Block(const Screen& screen, std::vector<Member> members, const float* images,
             const double* rows, Index columns)
    : screen_(screen),
      members_(std::move(members)),
      images_(images),
      rows_(rows),
      columns_(columns) {
  for (const Member& member : members_) {
    offsets_.push_back(member.offset);
    bars_.push_back(screen.bar(member.cutoff));
    lists_.add_list(member.capacity, member.cutoff);
  }
  lists_.allocate();
  for (Index begin = 0; begin < size(); begin += kTileRows) {
    Tile& tile = tiles_.emplace_back();
    tile.positions = {begin, std::min(begin + kTileRows, size())};
    tile.open = members_[begin].open != 0;
    tile.all_open = members_[tile.positions.end - 1].open != 0;
    tile.reach = members_[begin].reach;
    tile.low.assign(images + begin * screen.width,
                    images + begin * screen.width + std::min(screen.width, kBoxColumns));
    tile.high = tile.low;
    for (Index k = begin; k < tile.positions.end; ++k) {
      tile.reach = std::max(tile.reach, members_[k].reach);
      for (std::size_t c = 0; c < tile.low.size(); ++c) {
        tile.low[c] = std::min(tile.low[c], images[k * screen.width + c]);
        tile.high[c] = std::max(tile.high[c], images[k * screen.width + c]);
      }
    }
  }
}

void Block::offer(Index position, Vertex partner, double score) {
  if (score > lists_.cutoff(position)) return;
  lists_.offer(position, Shortlists::entry(members_[position].vertex, partner, score));
  bars_[position] = screen_.bar(lists_.cutoff(position));
  tiles_[position / kTileRows].bar_is_stale = true;
}

float Block::highest_bar(Tile& tile) {
  if (tile.bar_is_stale) {
    tile.bar =
        *std::max_element(bars_.begin() + tile.positions.begin, bars_.begin() + tile.positions.end);
    tile.bar_is_stale = false;
  }
  return tile.bar;
}

bool Block::can_skip(Tile& mine, Block& other, Tile& theirs) {
  if (!mine.open && !theirs.open) return true;
  double apart = 0;
  for (std::size_t c = 0; c < mine.low.size(); ++c) {
    apart += square(std::max({0.0F, mine.low[c] - theirs.high[c], theirs.low[c] - mine.high[c]}));
  }
  const double bar = std::max(highest_bar(mine), other.highest_bar(theirs));
  return apart * (1 - 1e-6) > bar + mine.reach + theirs.reach;
}

TileView Block::view(Range positions) const {
  return {
      images_ + positions.begin * screen_.width,
      {&offsets_[positions.begin], &bars_[positions.begin], static_cast<int>(positions.size()), 0}};
}

Index Block::meet(Index tile, Block& other, Index other_tile, const SweepTask& task,
                  TileProduct& product) {
  if (task.across_only && tiles_[tile].all_open && other.tiles_[other_tile].all_open) return 0;
  if (can_skip(tiles_[tile], other, other.tiles_[other_tile])) return 0;
  const Range mine = tiles_[tile].positions;
  const Range theirs = other.tiles_[other_tile].positions;
  const bool diagonal = &other == this && tile == other_tile;
  for (const Survivor& survivor : product.survivors(other.view(theirs), view(mine))) {
    const Index i = mine.begin + survivor.column;
    const Index j = theirs.begin + survivor.row;
    // Earlier survivors may have lowered the bars since the screen ran.
    if ((diagonal && j <= i) || survivor.score > std::max(bars_[i], other.bars_[j])) continue;
    const Member& a = members_[i];
    const Member& b = other.members_[j];
    if (task.across_only && a.open == b.open) continue;
    if (task.known != nullptr && task.known->contains(a.row, b.vertex)) continue;
    const double score = squared_distance(row(i), other.row(j), columns_) - (a.level + b.level);
    offer(i, b.vertex, score);
    other.offer(j, a.vertex, score);
  }
  return diagonal ? mine.size() * (mine.size() - 1) / 2 : mine.size() * theirs.size();
}

}  // namespace laplearn
