#pragma once

#include <limits>
#include <span>
#include <vector>

#include "graph/adjacency.hpp"
#include "sweep/shortlists.hpp"
#include "sweep/tiles.hpp"

namespace laplearn {

/// Pairs that a sweep leaves out, besides those of two closed vertices.
struct Exclusions {
  const Adjacency* known = nullptr;  ///< Indexed by the rows of the block that calls compare().
  bool open_pairs = false;           ///< Those of two open vertices.
};

struct TileLabel {
  static constexpr Index kNever = std::numeric_limits<Index>::max();

  Index first;  ///< The row of its first vertex, among those of all ranks in the sweep's layout.
  Index size;
  Index turn;  ///< When it visits the others, as in dealing.hpp. kNever if no vertex is open.
};

/// Tiles with their float64 rows and shortlists: a rank's own, or copies of other ranks'.
class Block {
 public:
  /// The rows must outlive the block. Each tile has kTileRows members, with padding.
  Block(const Screen& screen, std::vector<TileLabel> labels, std::vector<Member> members,
        std::vector<float> images, const Matrix& rows);

  [[nodiscard]] Index tiles() const { return tiles_.count(); }
  [[nodiscard]] const TileLabel& label(Index tile) const { return labels_[tile]; }
  const TileBox& box(Index tile) { return tiles_.updated_box(tile); }
  /// Calls visit(position, its row in the layout) for each vertex.
  template <class Visit>
  void for_each_vertex(Visit visit) const {
    for (Index tile = 0; tile < tiles(); ++tile) {
      for (Index k = 0; k < labels_[tile].size; ++k)
        visit(tile * kTileRows + k, labels_[tile].first + k);
    }
  }
  /// With the cutoff that its list has now.
  [[nodiscard]] Member member(Index position) const;
  [[nodiscard]] const Matrix& rows() const { return rows_; }
  [[nodiscard]] std::span<const float> images(Index tile) const { return tiles_.images(tile); }
  [[nodiscard]] std::vector<float> take_images() && { return std::move(tiles_).take_images(); }
  [[nodiscard]] const Shortlists& lists() const { return lists_; }

  void offer(Index position, Vertex partner, double score);
  /// Makes offer() ignore a partner that is in the list already. That costs a linear search, and
  /// only a resumed sweep can see a pair twice.
  void expect_repeats() { has_repeats_ = true; }

  /// Offers every pair between one of this block's tiles and one of `other` to both its ends,
  /// unless the screen or the exclusions rule it out.
  void compare(Index tile, Block& other, Index other_tile, Exclusions exclusions, Planner& planner);
  /// Frees what was kept for comparing a tile as `other`.
  void drop_rounded(Index tile) { tiles_.drop_rounded(tile); }

 private:
  struct Standings {
    bool has_open = false;
    bool has_closed = false;
  };

  /// Recomputes in float64 a pair that passed the screen, and offers it to both ends.
  void confirm(Index position, Block& other, Index other_position, Exclusions exclusions);

  const Screen& screen_;
  std::vector<TileLabel> labels_;
  std::vector<Member> members_;
  const Matrix& rows_;
  Tiles tiles_;
  std::vector<Standings> standings_;  // By tile.
  Shortlists lists_;
  bool has_repeats_ = false;
};

}  // namespace laplearn
