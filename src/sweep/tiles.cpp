#include "sweep/tiles.hpp"

#include <limits>
#include <utility>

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

Tiles::Tiles(const Screen& screen, Index size, std::vector<float> images)
    : screen_(screen),
      size_(size),
      panel_size_(screen.panel_size()),
      images_(std::move(images)),
      tiles_(divide_up(size_, kTileRows)),
      panels_(divide_up(size_, kPanelRows)) {
  for (Index panel = 0; panel < std::ssize(panels_); ++panel) enclose(panel);
}

void Tiles::enclose(Index panel) {
  const Index count = std::min(kPanelRows, size_ - panel * kPanelRows);
  const float* images = &images_[panel * panel_size_];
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

std::span<const float> Tiles::images(Index tile) const {
  const Index size = kPanelsPerTile * panel_size_;
  return std::span(images_).subspan(tile * size, size);
}

const Tiles::TileBox& Tiles::fresh_box(Index tile) {
  TileBox& box = tiles_[tile].box;
  if (!std::exchange(tiles_[tile].thresholds_are_stale, false)) return box;
  box.threshold = kBeyondAll;
  for (Index first = positions(tile).begin; first < positions(tile).end; first += kPanelRows) {
    const float lowest = range_of(&images_[threshold_at(first)], kPanelRows).first;
    panels_[first / kPanelRows].threshold = lowest;
    box.threshold = std::min(box.threshold, lowest);
  }
  return box;
}

bool Tiles::may_meet(Index tile, Tiles& other, Index other_tile) {
  return !are_apart(fresh_box(tile), other.fresh_box(other_tile));
}

std::span<const Survivor> Tiles::survivors(Index first, const Tiles& other, Index other_tile,
                                           Planner& planner) const {
  const Index panel = first / kPanelRows;
  if (are_apart(panels_[panel], other.tiles_[other_tile].box)) return {};
  const Range rows = other.positions(other_tile);
  const bool diagonal = &other == this && first / kTileRows == other_tile;
  const Index end = diagonal ? std::min(first + kPanelRows, rows.end) : rows.end;
  return planner.survivors({other.images(other_tile).data(), static_cast<int>(end - rows.begin),
                            &images_[panel * panel_size_], &panels_[panel]});
}

}  // namespace laplearn
