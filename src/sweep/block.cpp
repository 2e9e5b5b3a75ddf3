#include "sweep/block.hpp"

#include <algorithm>

#include "dense/kernels.hpp"

namespace laplearn {
namespace {

std::vector<Index> sizes_of(const std::vector<TileLabel>& labels) {
  std::vector<Index> sizes(labels.size());
  std::ranges::transform(labels, sizes.begin(), &TileLabel::size);
  return sizes;
}

}  // namespace

Block::Block(const Screen& screen, std::vector<TileLabel> labels, std::vector<Member> members,
             std::vector<float> images, const Matrix& rows)
    : screen_(screen),
      labels_(std::move(labels)),
      members_(std::move(members)),
      rows_(rows),
      tiles_(screen, sizes_of(labels_), std::move(images)),
      standings_(tiles_.count()) {
  for (Index k = 0; k < std::ssize(members_); ++k) {
    const Member& member = members_[k];
    lists_.add_list(member.capacity, member.cutoff);
    standings_[k / kTileRows].has_open |= member.standing == Member::open;
    standings_[k / kTileRows].has_closed |= member.standing == Member::closed;
  }
  lists_.allocate();
}

Member Block::member(Index position) const {
  Member member = members_[position];
  member.cutoff = lists_.cutoff(position);
  return member;
}

void Block::offer(Index position, Vertex partner, double score) {
  const double cutoff = lists_.cutoff(position);
  if (score > cutoff || (has_repeats_ && lists_.has(position, partner))) return;
  lists_.offer(position, members_[position].vertex, partner, score);
  if (lists_.cutoff(position) == cutoff) return;
  tiles_.set_threshold(position, screen_.threshold(lists_.cutoff(position)));
}

void Block::confirm(Index position, Block& other, Index other_position, Exclusions exclusions) {
  const Member& a = members_[position];
  const Member& b = other.members_[other_position];
  if (a.standing == b.standing && (a.standing == Member::closed || exclusions.open_pairs)) return;
  if (exclusions.known != nullptr && exclusions.known->contains(a.row, b.vertex)) return;
  const double score =
      squared_distance(rows_.row(a.row), other.rows_.row(b.row), rows_.cols) - (a.level + b.level);
  offer(position, b.vertex, score);
  other.offer(other_position, a.vertex, score);
}

void Block::compare(Index tile, Block& other, Index other_tile, Exclusions exclusions,
                    Planner& planner) {
  const Standings& mine = standings_[tile];
  const Standings& theirs = other.standings_[other_tile];
  const bool across = (mine.has_open && theirs.has_closed) || (mine.has_closed && theirs.has_open);
  if (!across && (exclusions.open_pairs || !mine.has_open || !theirs.has_open)) return;
  tiles_.compare(tile, other.tiles_, other_tile, planner, [&](Index i, Index j, float bound) {
    // Earlier pairs may have raised the thresholds since the screen ran.
    if (bound >= std::min(tiles_.threshold(i), other.tiles_.threshold(j)))
      confirm(i, other, j, exclusions);
  });
}

}  // namespace laplearn
