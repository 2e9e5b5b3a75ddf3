#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "sweep/planner.hpp"

namespace laplearn {

/// Whether the distance between two boxes rules out every pair between them.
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
  return apart > a.level + b.level - 2 * std::min(a.threshold, b.threshold);
}

using TileBox = Box<32>;  // Further columns seldom rule anything more out.

/// The images of vertices in the order of a tree, cut into tiles, with their boxes and thresholds.
/// Tile t starts at position t kTileRows, so a short one leaves a gap.
class Tiles {
 public:
  Tiles(const Screen& screen, std::span<const Index> sizes, std::vector<float> images,
        Rounding rounding = Rounding::safe);

  [[nodiscard]] Index count() const { return std::ssize(tiles_); }
  [[nodiscard]] Range positions(Index tile) const {
    return {tile * kTileRows, tile * kTileRows + tiles_[tile].size};
  }
  [[nodiscard]] std::span<const float> images(Index tile) const;
  [[nodiscard]] std::vector<float> take_images() && { return std::move(images_); }
  /// With the thresholds as they are now.
  const TileBox& updated_box(Index tile);

  [[nodiscard]] float threshold(Index position) const { return images_[threshold_at(position)]; }
  [[nodiscard]] float level(Index position) const {
    return images_[threshold_at(position) +
                   (Screen::kLevelColumn - Screen::kThresholdColumn) * kStripRows];
  }
  void set_threshold(Index position, float threshold) {
    images_[threshold_at(position)] = threshold;
    tiles_[position / kTileRows].thresholds_are_stale = true;
  }

  /// A tile that is compared as `other` may keep a copy in integers, which this frees.
  void drop_rounded(Index tile) { tiles_[tile].rounded.reset(); }

  /// Calls visit(position, position in `other`, bound) for each pair between two tiles that the
  /// screen does not rule out.
  template <class Visit>
  void compare(Index tile, Tiles& other, Index other_tile, Planner& planner, Visit visit) {
    if (are_apart(updated_box(tile), other.updated_box(other_tile))) return;
    const bool diagonal = &other == this && tile == other_tile;
    for (Index first = positions(tile).begin; first < positions(tile).end; first += kStripRows) {
      const std::span<const Survivor> found = survivors(first, other, other_tile, planner);
      // Backwards: on the diagonal the last rows are nearest, and raise the thresholds soonest.
      for (Index k = std::ssize(found) - 1; k >= 0; --k) {
        const Index i = first + found[k].lane;
        const Index j = other_tile * kTileRows + found[k].row;
        if (!diagonal || j < i) visit(i, j, found[k].bound);
      }
    }
  }

 private:
  struct Tile {
    Index size = 0;
    TileBox box;
    bool thresholds_are_stale = true;  // In its boxes and its integers.
    bool has_no_frame = false;
    std::unique_ptr<RoundedTile> rounded;
  };

  [[nodiscard]] std::size_t threshold_at(std::size_t position) const {
    return position / kStripRows * strip_size_ + Screen::kThresholdColumn * kStripRows +
           position % kStripRows;
  }
  void fit_boxes(Index strip);
  std::span<const Survivor> survivors(Index first, Tiles& other, Index other_tile,
                                      Planner& planner);
  /// Null if the tile has no frame. It is rounded on the first call.
  const RoundedTile* rounded(Index tile);
  [[nodiscard]] TileImages images_of(Index tile) const {
    return {screen_, images(tile).data(), tiles_[tile].size};
  }

  const Screen& screen_;
  Index strip_size_;
  std::vector<float> images_;
  std::vector<Tile> tiles_;
  std::vector<StripBox> strips_;
  Rounding rounding_;
  SharedFrame last_frame_;
  std::vector<RoundedStrip> rounded_strips_;  // Of one tile, which is compared with many in turn.
  Index tile_of_strips_ = -1;
};

}  // namespace laplearn
