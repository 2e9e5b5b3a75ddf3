#pragma once

#include <optional>

#include "sweep/dealing.hpp"

namespace laplearn {

/// Copies of tiles from any ranks, with empty shortlists.
class Copies {
 public:
  Copies(const Comm& comm, const Screen& screen) : comm_(comm), screen_(screen) {}

  /// Collective. Sends own tiles, and replaces the copies by those that arrive. The `known` pairs
  /// of their vertices come with them, if given.
  Block& receive(const Block& own, const Shipments& tiles, const Adjacency* known = nullptr);
  Block& block() { return block_.value(); }
  [[nodiscard]] const Adjacency& known() const { return known_; }

 private:
  void receive_known(const Block& own, const Shipments& tiles, const Adjacency& known);

  Comm comm_;
  const Screen& screen_;
  Matrix rows_;
  Matrix outgoing_rows_;
  Adjacency known_;
  std::optional<Block> block_;
};

}  // namespace laplearn
