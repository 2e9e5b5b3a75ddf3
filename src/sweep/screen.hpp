#pragma once

/// The float32 image of the rows, through which a sweep looks first.
///
/// A row y is split into its first m coordinates P along some orthonormal directions and a
/// remainder r, so that y_i.y_j <= P_i.P_j + |r_i| |r_j|. With s = (level - |y|^2) / 2, a pair can
/// score `cutoff` or less only if
///
///     s_i + s_j + P_i.P_j + |r_i| |r_j| >= -cutoff / 2.
///
/// The screen tries that at a ladder of growing m, its stages. In any order of summation, rounding
/// changes the left side by less than (m + 16) 2^-24 (|y|^2 + |level|), summed over both ends. Each
/// vertex's s is raised by its part of that, so no wanted pair is screened out.

#include <cstdint>
#include <span>
#include <vector>

#include "sweep/projection.hpp"

namespace laplearn {

/// Vertices a tile. Tiles are dealt to the ranks, and two whose boxes are far apart never meet.
constexpr Index kTileRows = 256;
/// Vertices a strip, which holds their images one column after another.
constexpr Index kStripRows = 32;
constexpr Index kStripsPerTile = kTileRows / kStripRows;

/// What travels with a vertex, besides its row and its image.
struct Member {
  enum Standing : std::uint8_t { open, closed, done };

  double level;
  double cutoff;
  Vertex vertex;
  std::int32_t capacity;
  std::int32_t row;  ///< In the rows that come with it.
  Standing standing;
};

/// The layout and the units of the images.
class Screen {
 public:
  /// An image's columns are s, the level with its margin, the threshold, |r| at each stage, and the
  /// coordinates.
  static constexpr Index kStartColumn = 0;
  static constexpr Index kLevelColumn = 1;
  static constexpr Index kThresholdColumn = 2;
  static constexpr Index kFirstRemainderColumn = 3;
  /// Stages end at multiples of this. Zeros fill the last one.
  static constexpr Index kColumnStep = 4;

  /// Uses the first `directions` of the basis, or the plain columns if that is 0. No row's squared
  /// norm is above `longest`.
  Screen(const Basis* basis, Index directions, Index columns, double longest);

  /// The number of coordinates up to the end of each stage.
  [[nodiscard]] const std::vector<int>& stages() const { return stages_; }
  [[nodiscard]] Index width() const { return stages_.back(); }
  [[nodiscard]] Index first_coordinate() const {
    return kFirstRemainderColumn + std::ssize(stages_);
  }
  [[nodiscard]] Index strip_size() const {
    return (first_coordinate() + divide_up(width(), kColumnStep) * kColumnStep) * kStripRows;
  }

  /// -cutoff / 2 in the screen's units, rounded down.
  [[nodiscard]] float threshold(double cutoff) const;
  /// The score that a left side stands for.
  [[nodiscard]] double score(float bound) const { return -2 * longest_ * bound; }

  /// Whole tiles of strips. Spare places, and members that are done, pass with no partner.
  [[nodiscard]] std::vector<float> images(std::span<const Member> members, const Matrix& y) const;

 private:
  void write_image(const Member& member, const double* row, const double* coordinates,
                   float* image) const;

  const Basis* basis_;  // Null for the plain columns.
  Index columns_;
  double longest_;
  double scale_;  // Squared distances times this are in the screen's units.
  std::vector<int> stages_;
  double rounding_;  // Bounds, relative to the squared norms.
  double remainder_rounding_;
};

/// The stages of a screen on `width` coordinates.
std::vector<int> stage_ends(Index width);

/// Collective. The largest squared norm of a row, or a tiny number if that is 0.
double longest_squared_row(const Comm& comm, const Matrix& y);

}  // namespace laplearn
