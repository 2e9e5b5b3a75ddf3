#pragma once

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

/// Tiles with their float64 rows and shortlists: a rank's own, or the copies that a round gathers.
class Block {
 public:
  /// The rows must outlive the block.
  Block(const Screen& screen, std::vector<Member> members, std::vector<float> images,
        const Matrix& rows);

  [[nodiscard]] Index size() const { return std::ssize(members_); }
  [[nodiscard]] Index tiles() const { return tiles_.count(); }
  /// With the cutoff that its list has now.
  [[nodiscard]] Member member(Index position) const;
  [[nodiscard]] const double* row(Index position) const {
    return rows_.row(members_[position].row);
  }
  [[nodiscard]] std::span<const float> images(Index tile) const { return tiles_.images(tile); }
  [[nodiscard]] const Shortlists& lists() const { return lists_; }

  void offer(Index position, Vertex partner, double score);
  /// Makes offer() ignore a partner that is in the list already. That costs a linear search, and
  /// only a resumed sweep can see a pair twice.
  void expect_repeats() { has_repeats_ = true; }

  /// Offers every pair between one of this block's tiles and one of `other` to both its ends,
  /// unless the screen or the exclusions rule it out.
  void compare(Index tile, Block& other, Index other_tile, Exclusions exclusions, Planner& planner);

 private:
  struct Standings {
    bool has_open = false;
    bool has_closed = false;
  };

  /// Recomputes in float64 a pair that passed the screen, and offers it to both ends.
  void confirm(Index position, Block& other, Index other_position, Exclusions exclusions);

  const Screen& screen_;
  std::vector<Member> members_;
  const Matrix& rows_;
  Tiles tiles_;
  std::vector<Standings> standings_;  // By tile.
  Shortlists lists_;
  bool has_repeats_ = false;
};

}  // namespace laplearn
