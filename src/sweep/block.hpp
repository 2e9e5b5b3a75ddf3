#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "graph/adjacency.hpp"
#include "sweep/screen.hpp"
#include "sweep/shortlists.hpp"
#include "sweep/sweep.hpp"
#include "sweep/tile_product.hpp"

namespace laplearn {

/// What travels with a vertex, besides its row and its image.
struct Member {
  double level;
  double cutoff;
  Vertex vertex;
  std::int32_t capacity;
  std::int32_t row;  ///< In the rows that come with the block.
  std::int32_t open;
  float offset;
  float reach;
};

/// Vertices in screen order, cut into tiles, with their shortlists: a rank's own, or visitors.
class Block {
 public:
  /// The images and rows must outlive the block.
  Block(const Screen& screen, std::vector<Member> members, const float* images, const double* rows,
        Index columns);

  [[nodiscard]] Index size() const { return std::ssize(members_); }
  [[nodiscard]] Index tiles() const { return std::ssize(tiles_); }
  [[nodiscard]] const Member& member(Index position) const { return members_[position]; }
  [[nodiscard]] const double* row(Index position) const {
    return rows_ + members_[position].row * columns_;
  }
  [[nodiscard]] const Shortlists& lists() const { return lists_; }

  void offer(Index position, Vertex partner, double score);

  /// Offers every pair between one of this block's tiles and one of `other` to both its ends,
  /// unless the screen or the task, whose known pairs are over this block's rows, rules it out.
  /// Returns the number of pairs that went through the product.
  Index meet(Index tile, Block& other, Index other_tile, const SweepTask& task,
             TileProduct& product);

 private:
  struct Tile {
    Range positions;
    bool open = false;  // Any member is, and they come first.
    bool all_open = false;
    bool bar_is_stale = true;
    float bar = 0;  // The highest of its members', like `reach`.
    float reach = 0;
    std::vector<float> low;  // A box round the images.
    std::vector<float> high;
  };

  [[nodiscard]] TileView view(Range positions) const;
  float highest_bar(Tile& tile);
  bool can_skip(Tile& mine, Block& other, Tile& theirs);

  const Screen& screen_;
  std::vector<Member> members_;
  const float* images_;
  const double* rows_;
  Index columns_;
  std::vector<float> offsets_;
  std::vector<float> bars_;
  std::vector<Tile> tiles_;
  Shortlists lists_;
};

}  // namespace laplearn
