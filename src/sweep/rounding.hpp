#pragma once

/// A coarser and quicker screen in 8-bit integers, for the tests of screen.hpp.
///
/// Let z be an image's coordinates up to some stage. With the levels l that the images hold, which
/// allow for their own rounding, a pair that is wanted has
///
///     |z_i - z_j|^2 <= S = l_i + l_j + cutoff.
///
/// A tile gets a frame: an origin near its mean, and a step to count lengths in that fits its size.
/// Its rows, and each strip that is compared with them, are clamped to 127 steps in each coordinate
/// and rounded to integers q, with an error of norm e. Clamping never lengthens a distance, so
/// |q_i - q_j| <= sqrt(S) + e_i + e_j. Since 2 a b <= k a^2 + b^2 / k for any k > 0,
///
///     |q_i - q_j|^2 <= (1 + k) S + 2 (1 + 1 / k) (e_i^2 + e_j^2).
///
/// With R = (1 + k) l + 2 (1 + 1 / k) e^2 and s = (R - |q|^2) / 2, that is the screen's inequality:
///
///     (q_i.q_j + s_i) + s_j >= -(1 + k) cutoff / 2.
///
/// The bracket is summed modulo 2^16, and s_j, the strip's, is added with saturation. For a wanted
/// pair the bracket is exact, as it lies in the range of 16 bits: it is at least
/// -(R_j + (1 + k) cutoff) / 2, and equals q_i.(q_j - q_i) + (|q_i|^2 + R_i) / 2. The step limits
/// |q_i| and R_i, and a strip whose R_j or cutoff is too large is not rounded. Any other pair may
/// wrap round, and then at worst passes in vain.

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "sweep/screen.hpp"

namespace laplearn {

/// With more coordinates, the rounding errors add up to too much of a tile's radius.
constexpr int kMostRoundedColumns = 256;

/// How many of the screen's first stages can be tested in integers.
int rounded_stages(const std::vector<int>& ends);

/// A search that need not be exact takes the integers' distances as they are, with no allowance.
enum class Rounding { safe, estimate };

/// A tile's images, of which only the first `rows` are vertices.
struct TileImages {
  const Screen& screen;
  const float* images;
  Index rows;
};

struct Frame {
  std::vector<float> origin;
  float step = 0;
  float level_factor = 0;  ///< (1 + k) / step^2.
  float error_factor = 0;  ///< 2 (1 + 1 / k).
};
using SharedFrame = std::shared_ptr<const Frame>;

/// A frame for the tile: the `previous` one if that is nearly as good as its own, so that a strip
/// is rounded once for both. Null if estimates would be too coarse to rank its neighbours.
SharedFrame frame_for(TileImages tile, Rounding rounding, const SharedFrame& previous);

/// A strip in some frame. Each array has a value for each lane.
struct alignas(64) RoundedStrip {
  using Lanes = std::array<std::int16_t, kStripRows>;
  /// Added to each q, since x86 multiplies unsigned bytes by signed ones.
  static constexpr int kBias = 128;
  /// A lower s is raised to this, which padding has too.
  static constexpr int kLowest = -32767;

  /// Two coordinates with their bias, the first in the low byte. A kernel may regroup them.
  std::array<Lanes, kMostRoundedColumns / 2> pairs;
  std::array<Lanes, kMostStages> starts;  ///< s at each stage.
  Lanes thresholds;
  SharedFrame frame;
  Stages stages;  ///< Those that it was rounded for.
};

/// Fills in what the given stages need.
void round_strip(const Screen& screen, const SharedFrame& frame, const float* images, Stages stages,
                 RoundedStrip& rounded);

/// How a kernel wants a row's coordinates in words of 32 bits.
enum class Packing { two_halves, two_bytes_twice, four_bytes };

/// A tile in its frame, row by row, in words that can be broadcast straight from memory. A value of
/// 16 bits is there twice.
class RoundedTile {
 public:
  using Word = std::array<std::int16_t, 2>;
  /// A row's words are its threshold, a start for each stage, and the coordinates. A start is s,
  /// less what the strip's bias adds to the product.
  static constexpr Index kThresholdWord = 0;
  static constexpr Index kFirstStartWord = 1;
  /// The last of kMostStages is always too wide to be rounded.
  static constexpr Index kFirstCoordinateWord = kFirstStartWord + kMostStages - 1;

  RoundedTile(TileImages tile, SharedFrame frame, Packing packing);

  [[nodiscard]] const SharedFrame& frame() const { return frame_; }
  [[nodiscard]] const Word* words() const { return words_.data(); }
  [[nodiscard]] Index row_size() const { return row_size_; }
  [[nodiscard]] std::int16_t lowest_threshold() const { return rounded(lowest_threshold_); }

  /// Whether a strip with this highest level and lowest threshold is safe from overflow.
  [[nodiscard]] bool admits(float level, float threshold) const;
  /// The thresholds only rise, so old ones are safe but pass more.
  void update_thresholds(TileImages tile);

 private:
  [[nodiscard]] std::int16_t rounded(float threshold) const;

  SharedFrame frame_;
  Index row_size_;
  float lowest_threshold_ = 0;
  std::vector<Word> words_;
};

}  // namespace laplearn
