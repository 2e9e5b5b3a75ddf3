#include "sweep/tiles.hpp"

#include <limits>
#include <utility>

namespace laplearn {
namespace {

std::pair<float, float> min_and_max(const float* values, Index count) {
  float low = values[0];
  float high = values[0];
#pragma omp simd reduction(min : low) reduction(max : high)
  for (Index k = 0; k < count; ++k) {
    low = values[k] < low ? values[k] : low;
    high = values[k] > high ? values[k] : high;
  }
  return {low, high};
}

}  // namespace

Tiles::Tiles(const Screen& screen, std::span<const Index> sizes, std::vector<float> images,
             Rounding rounding)
    : screen_(screen),
      strip_size_(screen.strip_size()),
      images_(std::move(images)),
      tiles_(sizes.size()),
      strips_(sizes.size() * kStripsPerTile),
      rounding_(rounding),
      rounded_strips_(kStripsPerTile) {
  for (Index tile = 0; tile < count(); ++tile) {
    tiles_[tile].size = sizes[tile];
    for (Index k = 0; k * kStripRows < sizes[tile]; ++k) fit_boxes(tile * kStripsPerTile + k);
  }
}

void Tiles::fit_boxes(Index strip) {
  const Index count =
      std::min(kStripRows, positions(strip / kStripsPerTile).end - strip * kStripRows);
  const float* images = &images_[strip * strip_size_];
  const bool first = strip % kStripsPerTile == 0;
  StripBox& box = strips_[strip];
  TileBox& whole = tiles_[strip / kStripsPerTile].box;
  box.level = min_and_max(images + Screen::kLevelColumn * kStripRows, count).second;
  whole.level = first ? box.level : std::max(whole.level, box.level);
  for (Index c = 0; c < std::min(screen_.width(), std::ssize(whole.low)); ++c) {
    const auto [low, high] =
        min_and_max(images + (screen_.first_coordinate() + c) * kStripRows, count);
    whole.low[c] = first ? low : std::min(whole.low[c], low);
    whole.high[c] = first ? high : std::max(whole.high[c], high);
    if (c >= std::ssize(box.low)) continue;
    box.low[c] = low;
    box.high[c] = high;
  }
}

std::span<const float> Tiles::images(Index tile) const {
  const Index size = kStripsPerTile * strip_size_;
  return std::span(images_).subspan(tile * size, size);
}

const TileBox& Tiles::updated_box(Index tile) {
  TileBox& box = tiles_[tile].box;
  if (!std::exchange(tiles_[tile].thresholds_are_stale, false)) return box;
  box.threshold = std::numeric_limits<float>::max();
  for (Index first = positions(tile).begin; first < positions(tile).end; first += kStripRows) {
    const float lowest = min_and_max(&images_[threshold_at(first)], kStripRows).first;
    strips_[first / kStripRows].threshold = lowest;
    box.threshold = std::min(box.threshold, lowest);
  }
  if (tiles_[tile].rounded) tiles_[tile].rounded->update_thresholds(images_of(tile));
  return box;
}

const RoundedTile* Tiles::rounded(Index tile) {
  Tile& state = tiles_[tile];
  if (state.rounded || state.has_no_frame) return state.rounded.get();
  const SharedFrame frame = frame_for(images_of(tile), rounding_, last_frame_);
  state.has_no_frame = !frame;
  if (!frame) return nullptr;
  last_frame_ = frame;
  state.rounded = std::make_unique<RoundedTile>(images_of(tile), frame, present_kernel().packing);
  return state.rounded.get();
}

std::span<const Survivor> Tiles::survivors(Index first, Tiles& other, Index other_tile,
                                           Planner& planner) {
  const Index strip = first / kStripRows;
  if (are_apart(strips_[strip], other.tiles_[other_tile].box)) return {};
  const Range rows = other.positions(other_tile);
  const bool diagonal = &other == this && first / kTileRows == other_tile;
  const Index end = diagonal ? std::min(first + kStripRows, rows.end) : rows.end;
  const StripBox& box = strips_[strip];
  FilterInput input{other.images(other_tile).data(), static_cast<int>(end - rows.begin),
                    &images_[strip * strip_size_], &box};
  // The diagonal comes first, when the cutoffs are still too high to choose a step by.
  const bool estimates = rounding_ == Rounding::estimate;
  const RoundedTile* integers =
      !diagonal && (estimates || planner.wants_rounding()) ? other.rounded(other_tile) : nullptr;
  if (integers == nullptr || !integers->admits(box.level, box.threshold))
    return planner.survivors(screen_, input);
  if (std::exchange(tile_of_strips_, first / kTileRows) != first / kTileRows) {
    for (RoundedStrip& stale : rounded_strips_) stale.frame.reset();
  }
  input.rounded = integers;
  input.rounded_strip = &rounded_strips_[strip % kStripsPerTile];
  return estimates ? planner.estimates(screen_, input) : planner.survivors(screen_, input);
}

}  // namespace laplearn
