#pragma once

/// The float32 image of the rows, through which a sweep looks first.
///
/// A row y is split into its coordinates P along some orthonormal directions and a remainder r.
/// Its image is a = (P, |r|), so that |a_i - a_j| <= |y_i - y_j|. With m columns, rounding changes
/// |a_i|^2 + |a_j|^2 - 2 a_i.a_j by less than (m + 16) 2^-23 (|a_i|^2 + |a_j|^2), in any order of
/// summation. Each vertex's offset is lowered by its part of that, so no wanted pair is screened
/// out.

#include <cstdint>
#include <span>
#include <vector>

#include "sweep/projection.hpp"

namespace laplearn {

/// Vertices a tile. A product of two tiles stays in the second-level cache.
constexpr Index kTileRows = 256;

struct Screen {
  Index width = 0;
  double scale = 1;  ///< Squared distances times this are in the screen's units.
  /// The local row at each position. Open vertices come first, and each tile is a compact region.
  std::vector<Vertex> order;
  std::vector<float> images;   ///< By position.
  std::vector<float> offsets;  ///< By position: |a|^2 - level - margin, rounded down.
  std::vector<float> reaches;  ///< By position: level + margin, rounded up.

  /// A cutoff in the screen's units, rounded up.
  [[nodiscard]] float bar(double cutoff) const;
};

/// Collective. Uses the first `directions` of the basis, or the plain columns if that is 0.
Screen make_screen(const Comm& comm, const Matrix& y, const Basis* basis, Index directions,
                   std::span<const double> levels, std::span<const std::uint8_t> open);

/// The rows in an order that keeps similar ones close. With no basis it is their own order.
std::vector<Vertex> locality_order(const Matrix& y, const Basis& basis);

}  // namespace laplearn
