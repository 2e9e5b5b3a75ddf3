#include "sweep/block.hpp"

#include <algorithm>
#include <limits>

#include "dense/kernels.hpp"

namespace laplearn {
namespace {

constexpr Index kPanelsPerTile = kTileRows / kPanelRows;
constexpr float kBeyondAll = std::numeric_limits<float>::max();

/// The least and the largest of some values.
std::pair<float, float> range_of(const float* values, Index count) {
  float low = values[0];
  float high = values[0];
#pragma omp simd reduction(min : low) reduction(max : high)
  for (Index k = 0; k < count; ++k) {
    low = values[k] < low ? values[k] : low;
    high = values[k] > high ? values[k] : high;
  }
  return {low, high};
}

template <int columns, int other_columns>
bool are_apart(const Box<columns>& a, const Box<other_columns>& b) {
  float apart = 0;
#pragma omp simd reduction(+ : apart)
  for (int c = 0; c < std::min(columns, other_columns); ++c) {
    const float below = b.low[c] - a.high[c];
    const float above = a.low[c] - b.high[c];
    const float gap = (below > 0 ? below : 0) + (above > 0 ? above : 0);
    apart += gap * gap;
  }
  return apart > a.reach + b.reach - 2 * std::min(a.threshold, b.threshold);
}

}  // namespace

Block::Block(const Screen& screen, std::vector<Member> members, std::vector<float> images,
             const Matrix& rows)
    : screen_(screen),
      members_(std::move(members)),
      images_(std::move(images)),
      rows_(rows),
      tiles_(divide_up(size(), kTileRows)),
      panels_(divide_up(size(), kPanelRows)) {
  thresholds_.resize(tiles() * kTileRows, kBeyondAll / 4);
  for (Index k = 0; k < size(); ++k) {
    const Member& member = members_[k];
    thresholds_[k] = screen.threshold(member.cutoff);
    lists_.add_list(member.capacity, member.cutoff);
    tiles_[k / kTileRows].has_open |= member.standing == Member::open;
    tiles_[k / kTileRows].has_closed |= member.standing == Member::closed;
  }
  lists_.allocate();
  for (Index panel = 0; panel < std::ssize(panels_); ++panel) enclose(panel);
}

void Block::enclose(Index panel) {
  const Index count = std::min(kPanelRows, size() - panel * kPanelRows);
  const float* images = &images_[panel * screen_.panel_size()];
  const bool first = panel % kPanelsPerTile == 0;
  PanelBox& box = panels_[panel];
  TileBox& whole = tiles_[panel / kPanelsPerTile].box;
  box.reach = range_of(images + Screen::kReachColumn * kPanelRows, count).second;
  whole.reach = first ? box.reach : std::max(whole.reach, box.reach);
  for (Index c = 0; c < std::min(screen_.width(), std::ssize(whole.low)); ++c) {
    const auto [low, high] =
        range_of(images + (screen_.first_coordinate() + c) * kPanelRows, count);
    whole.low[c] = first ? low : std::min(whole.low[c], low);
    whole.high[c] = first ? high : std::max(whole.high[c], high);
    if (c >= std::ssize(box.low)) continue;
    box.low[c] = low;
    box.high[c] = high;
  }
}

Member Block::member(Index position) const {
  Member member = members_[position];
  member.cutoff = lists_.cutoff(position);
  return member;
}

std::span<const float> Block::images(Index tile) const {
  const Index size = kPanelsPerTile * screen_.panel_size();
  return std::span(images_).subspan(tile * size, size);
}

void Block::offer(Index position, Vertex partner, double score) {
  if (score > lists_.cutoff(position) || lists_.has(position, partner)) return;
  offer_new(position, partner, score);
}

void Block::offer_new(Index position, Vertex partner, double score) {
  const double cutoff = lists_.cutoff(position);
  if (score > cutoff) return;
  lists_.offer(position, Shortlists::entry(members_[position].vertex, partner, score));
  if (lists_.cutoff(position) == cutoff) return;
  thresholds_[position] = screen_.threshold(lists_.cutoff(position));
  tiles_[position / kTileRows].thresholds_are_stale = true;
}

const Block::TileBox& Block::fresh_box(Index tile) {
  TileBox& box = tiles_[tile].box;
  if (!std::exchange(tiles_[tile].thresholds_are_stale, false)) return box;
  box.threshold = kBeyondAll;
  for (Index first = positions(tile).begin; first < positions(tile).end; first += kPanelRows) {
    const float lowest = range_of(&thresholds_[first], kPanelRows).first;
    panels_[first / kPanelRows].threshold = lowest;
    box.threshold = std::min(box.threshold, lowest);
  }
  return box;
}

void Block::confirm(Index position, Block& other, Index other_position, Exclusions exclusions) {
  const Member& a = members_[position];
  const Member& b = other.members_[other_position];
  if (a.standing == b.standing && (a.standing == Member::closed || exclusions.open_pairs)) return;
  if (exclusions.known != nullptr && exclusions.known->contains(a.row, b.vertex)) return;
  const double score =
      squared_distance(row(position), other.row(other_position), rows_.cols) - (a.level + b.level);
  offer(position, b.vertex, score);
  other.offer(other_position, a.vertex, score);
}

void Block::meet(Index tile, Block& other, Index other_tile, Exclusions exclusions,
                 Planner& planner) {
  const Tile& mine = tiles_[tile];
  const Tile& theirs = other.tiles_[other_tile];
  const bool across = (mine.has_open && theirs.has_closed) || (mine.has_closed && theirs.has_open);
  if (!across && (exclusions.open_pairs || !mine.has_open || !theirs.has_open)) return;
  if (are_apart(fresh_box(tile), other.fresh_box(other_tile))) return;

  const Range rows = other.positions(other_tile);
  const bool diagonal = &other == this && tile == other_tile;
  for (Index first = positions(tile).begin; first < positions(tile).end; first += kPanelRows) {
    const Index panel = first / kPanelRows;
    if (are_apart(panels_[panel], theirs.box)) continue;
    const Index end = diagonal ? std::min(first + kPanelRows, rows.end) : rows.end;
    const FilterInput input{other.images(other_tile).data(),
                            &other.thresholds_[rows.begin],
                            static_cast<int>(end - rows.begin),
                            &images_[panel * screen_.panel_size()],
                            &thresholds_[first],
                            &panels_[panel]};
    const std::span<const Survivor> survivors = planner.survivors(input);
    // The latest rows come first: on the diagonal they are the nearest.
    for (Index k = std::ssize(survivors) - 1; k >= 0; --k) {
      const Survivor& survivor = survivors[k];
      const Index i = first + survivor.lane;
      const Index j = rows.begin + survivor.row;
      // Earlier survivors may have raised the thresholds since the screen ran.
      if ((diagonal && j >= i) || survivor.bound < std::min(thresholds_[i], other.thresholds_[j]))
        continue;
      if (rows_.rows > 0) {
        confirm(i, other, j, exclusions);
        continue;
      }
      offer_new(i, other.members_[j].vertex, screen_.score(survivor.bound));
      other.offer_new(j, members_[i].vertex, screen_.score(survivor.bound));
    }
  }
}

}  // namespace laplearn
