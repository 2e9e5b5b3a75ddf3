#pragma once

/// The sweep's micro-kernel, which screens a tile against a strip: by the strip's box, in integers,
/// and in float32. As in a matrix product, a few rows of the tile and a group of the strip's lanes
/// are multiplied in registers. A row is dropped after the first stage that rules out all its
/// pairs, as in partial distance search (Bei and Gray, 1985). Highway compiles it for each
/// instruction set, and picks one at run time.

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "sweep/rounding.hpp"

namespace laplearn {

/// A bounding box of images. Its columns, set by hand, trade a test's cost against what it rejects.
template <int columns>
struct Box {
  std::array<float, columns> low{};  ///< Of the first coordinates.
  std::array<float, columns> high{};
  float level = 0;      ///< The highest.
  float threshold = 0;  ///< The lowest.

  void include(const Box& other) {
    for (int c = 0; c < columns; ++c) {
      low[c] = std::min(low[c], other.low[c]);
      high[c] = std::max(high[c], other.high[c]);
    }
    level = std::max(level, other.level);
    threshold = std::min(threshold, other.threshold);
  }
};
using StripBox = Box<16>;

/// Which of the screen's tests are made.
struct FilterPlan {
  int box_columns = 0;  ///< Rows that are too far from the strip's box in these are left out first.
  Stages integers;      ///< Next, if the input has them and enough rows are left.
  int least_rounded_rows = 0;
  Stages floats;  ///< These end with the screen's last. After the integers, the early ones are
                  ///< skipped.
  bool is_probe = false;  ///< Floats are tested as if the integers had ruled nothing out.
};

/// While under one row in this many passes a stage in integers, several are tested at once. Set by
/// hand.
constexpr Index kRarelyKept = 16;

struct StageCounts {
  Index groups = 0;  ///< A group is one row against one or two vectors of the strip.
  std::array<Index, kMostStages> passed{};  ///< The groups that passed each stage.
};

struct FilterCounts {
  Index rows = 0;
  Index rows_near = 0;       ///< Of those, the ones that the box left in.
  Index rounded_rows = 0;    ///< Of those, the ones that were tested in integers.
  Index rounded_strips = 0;  ///< How often a strip had to change its frame.
  StageCounts integers;
  StageCounts floats;
};

struct Survivor {
  std::uint16_t row;   ///< In the tile.
  std::uint16_t lane;  ///< In the strip.
  float bound;         ///< The left side of the screen's inequality.
};

struct FilterInput {
  const float* tile;
  int rows;  ///< The tile's first rows, which alone take part.
  const float* strip;
  const StripBox* box;
  const RoundedTile* rounded = nullptr;   ///< The tile in integers, if it admits the strip.
  RoundedStrip* rounded_strip = nullptr;  ///< The same strip in some frame or none, to be updated.
};

/// Lists the pairs whose bound is at least the lower of their ends' thresholds, and returns how
/// many. `found` has room for all pairs.
int filter_strip(const Screen& screen, const FilterPlan& plan, const FilterInput& input,
                 FilterCounts& counts, Survivor* found);

/// The same by the integers alone, of a frame for estimates. It may miss pairs. Gives nothing
/// if a pair is too near for the integers to rank it.
std::optional<int> estimate_strip(const Screen& screen, const FilterInput& input,
                                  FilterCounts& counts, Survivor* found);

/// What differs between instruction sets. The unit of cost is one column of a row's float32 product
/// with a strip.
struct Kernel {
  Packing packing;
  double integer_column_cost;  ///< An estimate from the instructions that it takes.
  /// Of testing a row at a stage, and keeping its sums for the next. Wider vectors speed that up
  /// less than the products. Fitted to timings with AVX2 and AVX-512.
  double test_cost;
};
Kernel present_kernel();

/// For tests. Selects in turn each instruction set that can run here, and calls work(its name).
void for_each_vector_path(const std::function<void(const std::string&)>& work);

}  // namespace laplearn
