#pragma once

/// The screen: a safe filter on a float32 copy of each row, its image. Levels are as in sweep.hpp.
///
/// A row y is split into its first m coordinates P along some orthonormal directions and a
/// remainder r, so that y_i.y_j <= P_i.P_j + |r_i| |r_j|. With s = (level - |y|^2) / 2, a pair can
/// score `cutoff` or less only if
///
///     s_i + s_j + P_i.P_j + |r_i| |r_j| >= -cutoff / 2.
///
/// The screen tries that at several growing m, called stages. In any order of summation, rounding
/// changes the left side by less than (m + 16) 2^-24 (|y|^2 + |level|), summed over both ends. Each
/// vertex's s is raised by its part of that, so no wanted pair is screened out.

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "sweep/projection.hpp"

namespace laplearn {

/// Vertices in a tile, the unit that is dealt to ranks and has a bounding box. Set by hand: larger
/// tiles need fewer box tests, but have looser boxes and balance the load less evenly.
constexpr Index kTileRows = 256;
/// Vertices in a strip, whose images are stored column by column: two AVX-512 vectors of floats.
constexpr Index kStripRows = 32;
constexpr Index kStripsPerTile = kTileRows / kStripRows;

/// What travels with a vertex, besides its row and its image.
struct Member {
  /// Open: its pairs are still to be visited. Closed: only those with open vertices are, as the
  /// caller has ruled out the others. Done: it was open, and all its pairs have been visited.
  enum Standing : std::uint8_t { open, closed, done };

  double level;
  double cutoff;  ///< No higher score can enter its list.
  Vertex vertex;
  std::int32_t capacity;
  std::int32_t row;  ///< In the rows that come with it.
  Standing standing;

  /// Below every score, and finite so that it can be scaled.
  static constexpr double kNoScore = -1e200;
  /// Fills up a short tile.
  static Member padding() { return {0, kNoScore, 0, 1, 0, done}; }
};

constexpr int kMostStages = 16;  // As many as stage_ends() can return.

/// Some of a screen's stages, in ascending order. It serves as its own iterator.
class Stages {
 public:
  Stages() = default;
  static Stages first(int count) { return Stages((1U << count) - 1); }

  [[nodiscard]] Stages with(int stage) const { return Stages(bits_ | 1U << stage); }
  [[nodiscard]] Stages from(int stage) const { return Stages(bits_ >> stage << stage); }
  [[nodiscard]] bool empty() const { return bits_ == 0; }
  [[nodiscard]] bool includes(Stages other) const { return (other.bits_ & ~bits_) == 0; }
  [[nodiscard]] int last() const { return static_cast<int>(std::bit_width(bits_)) - 1; }

  [[nodiscard]] Stages begin() const { return *this; }
  static Stages end() { return {}; }
  int operator*() const { return std::countr_zero(bits_); }
  void operator++() { bits_ &= bits_ - 1; }
  bool operator==(const Stages&) const = default;

 private:
  explicit Stages(unsigned bits) : bits_(bits) {}

  unsigned bits_ = 0;
};

/// The layout and the units of the images.
class Screen {
 public:
  /// An image's columns are s, the level raised for rounding, the threshold, |r| at each stage, and
  /// the coordinates.
  static constexpr Index kStartColumn = 0;
  static constexpr Index kLevelColumn = 1;
  static constexpr Index kThresholdColumn = 2;
  static constexpr Index kFirstRemainderColumn = 3;
  /// The product's loop is unrolled by this, so stages end at its multiples. Zeros pad the last.
  static constexpr Index kColumnStep = 4;
  static Index padded(Index columns) { return divide_up(columns, kColumnStep) * kColumnStep; }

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
    return (first_coordinate() + padded(width())) * kStripRows;
  }

  /// -cutoff / 2 in the screen's units, rounded down.
  [[nodiscard]] float threshold(double cutoff) const;
  /// The score that a left side stands for.
  [[nodiscard]] double score(float bound) const { return -2 * longest_ * bound; }

  /// Padded to whole tiles. Padding, and members that are done, have s = -infinity and never pass.
  [[nodiscard]] std::vector<float> images(std::span<const Member> members, const Matrix& y) const;

 private:
  void write_image(const Member& member, const double* row, const double* coordinates,
                   float* image) const;

  const Basis* basis_;  // Null for the plain columns.
  Index columns_;
  double longest_;
  double scale_;  // Squared distances times this are in the screen's units.
  std::vector<int> stages_;
  double rounding_;  // Bounds the float32 error of the left side, relative to |y|^2 + |level|.
  double remainder_rounding_;  // Bounds the float64 error of |r|^2, relative to |y|^2.
};

/// Where the stages end for `width` coordinates. Set by hand; the Planner tests only a subset.
std::vector<int> stage_ends(Index width);

/// Collective. The largest squared norm of a row, or a tiny number if that is 0.
double longest_squared_row(const Comm& comm, const Matrix& y);

}  // namespace laplearn
