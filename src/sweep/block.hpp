#pragma once

#include <span>
#include <vector>

#include "graph/adjacency.hpp"
#include "sweep/planner.hpp"
#include "sweep/shortlists.hpp"

namespace laplearn {

/// Pairs that a sweep leaves out, besides those of two closed vertices.
struct Exclusions {
  const Adjacency* known = nullptr;  ///< Over the rows of the block that is met.
  bool open_pairs = false;           ///< Those of two open vertices.
};

/// Vertices in the order of a tree, cut into tiles, with their shortlists: a rank's own, or
/// visitors. A member's place in it is its position.
class Block {
 public:
  /// The rows must outlive the block. With none, the screen's own scores are taken, which are a
  /// little too low.
  Block(const Screen& screen, std::vector<Member> members, std::vector<float> images,
        const Matrix& rows);

  [[nodiscard]] Index size() const { return std::ssize(members_); }
  [[nodiscard]] Index tiles() const { return std::ssize(tiles_); }
  [[nodiscard]] Range positions(Index tile) const {
    return {tile * kTileRows, std::min((tile + 1) * kTileRows, size())};
  }
  /// With the cutoff that its list has now.
  [[nodiscard]] Member member(Index position) const;
  [[nodiscard]] const double* row(Index position) const {
    return rows_.row(members_[position].row);
  }
  [[nodiscard]] std::span<const float> images(Index tile) const;
  [[nodiscard]] const Shortlists& lists() const { return lists_; }

  /// A partner that is in the list already changes nothing.
  void offer(Index position, Vertex partner, double score);

  /// Offers every pair between one of this block's tiles and one of `other` to both its ends,
  /// unless the screen or the exclusions rule it out.
  void meet(Index tile, Block& other, Index other_tile, Exclusions exclusions, Planner& planner);

 private:
  /// A box over more columns than this seldom rules anything more out.
  using TileBox = Box<32>;

  struct Tile {
    TileBox box;
    bool has_open = false;
    bool has_closed = false;
    bool thresholds_are_stale = true;  // In its box and its panels' boxes.
  };

  void offer_new(Index position, Vertex partner, double score);
  void enclose(Index panel);
  const TileBox& fresh_box(Index tile);
  void confirm(Index position, Block& other, Index other_position, Exclusions exclusions);

  const Screen& screen_;
  std::vector<Member> members_;
  std::vector<float> images_;
  const Matrix& rows_;
  std::vector<float> thresholds_;
  std::vector<Tile> tiles_;
  std::vector<PanelBox> panels_;
  Shortlists lists_;
};

}  // namespace laplearn
