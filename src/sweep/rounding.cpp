#include "sweep/rounding.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "dense/dispatch.hpp"

namespace laplearn {
namespace {

// Limits on a tile's rows, in steps. The step is the least that meets them all.
constexpr float kLongestRow = 99;
constexpr float kLargestCoordinate = 63;  // Two products with a biased byte must fit 15 bits.
constexpr float kHighestLevel = 4000;
constexpr float kHighestCutoff = 16'000;
/// The limit on a strip's (1 + k) (l + cutoff).
constexpr float kMostOfStrip = 27'500;
/// The range of k. Its best value is (e_i + e_j) / sqrt(S).
constexpr float kLeastSlack = 1.0F / 32;
constexpr float kMostSlack = 1.0F / 4;
/// Keeps the factors finite. The longest of all rows has norm 1.
constexpr float kLeastStep = 1e-12F;

// The bracket of rounding.hpp cannot overflow for a wanted pair.
constexpr float kMostError = 8.1F;
static_assert(4 * kMostError * kMostError > kMostRoundedColumns + 1);
constexpr float kMostAllowance = 2 * (1 + 1 / kLeastSlack) * kMostError * kMostError;
constexpr float kMostOfRow = (1 + kMostSlack) * kHighestLevel + kMostAllowance;
constexpr float kFurthestWanted = 204;
static_assert(kFurthestWanted * kFurthestWanted > kMostOfRow + kMostOfStrip + kMostAllowance);
constexpr float kLongestRounded = kLongestRow + kMostError;
static_assert(kLongestRounded * (kFurthestWanted + kLongestRounded / 2) + kMostOfRow / 2 < 32'700);

/// Raising a row's s to this is safe, and keeps its far pairs from wrapping round.
constexpr int kLowestStart = -16'000;

/// A new frame's step is this much longer than it need be, so that the next tiles may fit in. They
/// take it if it is at most kMostCoarsening times what they need. Both were set by hand.
constexpr float kRoomForOthers = 1.17F;
constexpr float kMostCoarsening = 1.45F;
/// Estimates are off by about 0.4 steps, which should be little beside a distance to a neighbour.
constexpr float kLeastEstimated = 30;

Index rounded_columns(const Screen& screen) {
  return screen.stages()[rounded_stages(screen.stages()) - 1];
}

/// Calls visit(first row of the strip, lane, the value in the column).
template <class Visit>
[[gnu::always_inline]] inline void for_each_in(TileImages tile, Index column, Visit visit) {
  const Index strip_size = tile.screen.strip_size();
  for (Index first = 0; first < tile.rows; first += kStripRows) {
    const float* values = tile.images + first / kStripRows * strip_size + column * kStripRows;
    const Index count = std::min(kStripRows, tile.rows - first);
    for (Index k = 0; k < count; ++k) visit(first, k, values[k]);
  }
}

LAPLEARN_DISPATCH std::vector<float> mean_of(TileImages tile) {
  std::vector<float> mean(Screen::padded(rounded_columns(tile.screen)));
  for (Index c = 0; c < std::ssize(mean); ++c) {
    std::array<float, kStripRows> sums{};
    for_each_in(tile, tile.screen.first_coordinate() + c,
                [&](Index /*first*/, Index k, float value) { sums[k] += value; });
    mean[c] = std::reduce(sums.begin(), sums.end()) / static_cast<float>(tile.rows);
  }
  return mean;
}

LAPLEARN_DISPATCH float least_step(TileImages tile, const std::vector<float>& origin) {
  std::array<float, kTileRows> norms{};
  std::array<float, kStripRows> most{};  // Of the squared steps that the limits ask for.
  const auto ask_for = [&](Index k, float squared) {
    most[k] = squared > most[k] ? squared : most[k];
  };
  for (Index c = 0; c < std::ssize(origin); ++c) {
    for_each_in(tile, tile.screen.first_coordinate() + c,
                [&, centre = origin[c]](Index first, Index k, float value) {
                  norms[first + k] += (value - centre) * (value - centre);
                  ask_for(k, (value - centre) * (value - centre) *
                                 (1 / (kLargestCoordinate * kLargestCoordinate)));
                });
  }
  for_each_in(tile, Screen::kLevelColumn, [&](Index first, Index k, float level) {
    ask_for(k, norms[first + k] / (kLongestRow * kLongestRow));
    ask_for(k, level / kHighestLevel);
  });
  for_each_in(tile, Screen::kThresholdColumn, [&](Index /*first*/, Index k, float threshold) {
    ask_for(k, -2 * threshold / kHighestCutoff);
  });
  return std::max(std::sqrt(std::ranges::max(most)), kLeastStep);
}

/// sqrt(S), for the pair of a typical row with its like.
float typical_reach(TileImages tile) {
  float sum = 0;
  for_each_in(tile, Screen::kLevelColumn,
              [&](Index /*first*/, Index /*k*/, float level) { sum += std::max(level, 0.0F); });
  for_each_in(tile, Screen::kThresholdColumn, [&](Index /*first*/, Index /*k*/, float threshold) {
    sum -= std::min(threshold, 0.0F);
  });
  return std::sqrt(2 * sum / static_cast<float>(tile.rows));
}

RoundedTile::Word word_of(int first, int second) {
  return {static_cast<std::int16_t>(first), static_cast<std::int16_t>(second)};
}
RoundedTile::Word twice(int value) { return word_of(value, value); }

}  // namespace

int rounded_stages(const std::vector<int>& ends) {
  return static_cast<int>(std::ranges::upper_bound(ends, kMostRoundedColumns) - ends.begin());
}

SharedFrame frame_for(TileImages tile, Rounding rounding, const SharedFrame& previous) {
  Frame frame{mean_of(tile)};
  const float least = least_step(tile, frame.origin);
  frame.step = kRoomForOthers * least;
  const float reach = typical_reach(tile) / frame.step;
  const Index columns = rounded_columns(tile.screen);
  if (rounding == Rounding::estimate && (reach < kLeastEstimated || columns < tile.screen.width()))
    return nullptr;
  if (previous && previous->step <= kMostCoarsening * least &&
      previous->step >= least_step(tile, previous->origin))
    return previous;
  // Each coordinate's error has the variance 1 / 12.
  const float errors = 2 * std::sqrt(static_cast<float>(columns) / 12);
  const float slack = std::clamp(errors / std::max(reach, 1.0F), kLeastSlack, kMostSlack);
  // On average, rounding adds e_i^2 + e_j^2 to a squared distance.
  frame.error_factor = rounding == Rounding::safe ? 2 * (1 + 1 / slack) : 1;
  frame.level_factor = (rounding == Rounding::safe ? 1 + slack : 1) / (frame.step * frame.step);
  return std::make_shared<const Frame>(std::move(frame));
}

RoundedTile::RoundedTile(TileImages tile, SharedFrame frame, Packing packing)
    : frame_(std::move(frame)),
      row_size_(kFirstCoordinateWord +
                std::ssize(frame_->origin) / (packing == Packing::four_bytes ? 4 : 2)),
      words_(tile.rows * row_size_) {
  const Screen& screen = tile.screen;
  const Stages stages = Stages::first(rounded_stages(screen.stages()));
  RoundedStrip strip;
  for (Index row = 0; row < tile.rows; ++row) {
    const Index lane = row % kStripRows;
    const float* images = tile.images + row / kStripRows * screen.strip_size();
    if (lane == 0) round_strip(screen, frame_, images, stages, strip);
    Word* words = &words_[row * row_size_];
    Index pair = 0;
    int sum = 0;
    for (const int stage : stages) {
      for (const Index end = Screen::padded(screen.stages()[stage]) / 2; pair < end; ++pair) {
        const int bytes = static_cast<std::uint16_t>(strip.pairs[pair][lane]);
        const int low = bytes % 256 - RoundedStrip::kBias;
        const int high = bytes / 256 - RoundedStrip::kBias;
        const auto both = static_cast<std::int16_t>(256 * high + (low & 255));
        if (packing == Packing::four_bytes)
          words[kFirstCoordinateWord + pair / 2][pair % 2] = both;
        else
          words[kFirstCoordinateWord + pair] =
              packing == Packing::two_halves ? word_of(low, high) : twice(both);
        sum += low + high;
      }
      const int start = std::max<int>(strip.starts[stage][lane], kLowestStart);
      words[kFirstStartWord + stage] = twice(start - RoundedStrip::kBias * sum);
    }
  }
  update_thresholds(tile);
}

bool RoundedTile::admits(float level, float threshold) const {
  const float cutoff = -2 * std::min({threshold, lowest_threshold_, 0.0F});
  return frame_->level_factor * (std::max(level, 0.0F) + cutoff) <= kMostOfStrip;
}

// Less 2, for the product's error and the cut to a whole number.
std::int16_t RoundedTile::rounded(float threshold) const {
  return static_cast<std::int16_t>(std::min(threshold * frame_->level_factor - 2, 32767.0F));
}

void RoundedTile::update_thresholds(TileImages tile) {
  lowest_threshold_ = std::numeric_limits<float>::max();
  for_each_in(tile, Screen::kThresholdColumn, [&](Index first, Index k, float threshold) {
    lowest_threshold_ = std::min(lowest_threshold_, threshold);
    words_[(first + k) * row_size_ + kThresholdWord] = twice(rounded(threshold));
  });
}

}  // namespace laplearn
